//! Books, from their files to the values of their figures.

mod ar_edesur;
mod buenos_aires;
mod format;
mod invoicing;
mod ni_ine;
mod on_day;
mod pa_asep;
mod urdb;
