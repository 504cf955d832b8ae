//! Questions asked of billing runs and of metered demand, answered as tables and pages.
