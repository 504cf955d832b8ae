//! Books, from their files to the values of their figures.

mod ar_edesur;
mod ni_ine;
