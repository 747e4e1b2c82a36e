//! From the keys of a cell file to devices, with each mistake named by its line.

mod device;
mod driver;
mod field;
mod read_back;
mod setpoint;
mod transport;
