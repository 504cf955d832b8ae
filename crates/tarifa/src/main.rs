//! tarifa
fn main() {}
