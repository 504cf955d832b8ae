//! Questions asked of billing runs and of metered demand, answered as tables and pages.

mod frame;
mod output;
mod page;
mod table;
mod workbook;
