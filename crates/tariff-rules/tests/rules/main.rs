//! Books, from their files to the values of their figures.
