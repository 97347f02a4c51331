//! A graph that changes, through the library: against a model, and with its folder abused.

mod damage;
mod histories;
mod model;
mod once;
mod reloads;
mod replicas;
mod site;
mod spelling;
mod writing;
