//! Turns the library's errors into exceptions.

use std::{io, path::Path};

use pyo3::{
    create_exception,
    exceptions::{PyException, PyOSError, PyOverflowError, PyTypeError, PyValueError},
    prelude::*,
};
use tonic::Status;

use crate::{ImportError, OpenError, QueryError, wire};

create_exception!(aesp._engine, Failure, PyException, "The code and the message that a server would send.");

pub fn of_status(status: Status) -> PyErr {
    Failure::new_err((status.code() as i32, status.message().to_owned()))
}

pub fn of_query(error: QueryError) -> PyErr {
    of_status(wire::status(&error))
}

pub fn of_opening(error: OpenError) -> PyErr {
    match error {
        OpenError::Io { path, cause } => of_file(&path, cause),
        error => of_value(error),
    }
}

pub fn of_building(error: ImportError) -> PyErr {
    match error {
        ImportError::Write { .. } => PyOSError::new_err(error.to_string()),
        error => of_value(error),
    }
}

/// Its class, such as `FileNotFoundError`, follows from the number or else from the kind.
pub fn of_file(path: &Path, cause: io::Error) -> PyErr {
    let message = cause.to_string();
    match cause.raw_os_error() {
        Some(number) => {
            let words = message.trim_end_matches(&format!(" (os error {number})")).to_owned();
            PyOSError::new_err((number, words, path.as_os_str().to_owned()))
        }
        None => io::Error::new(cause.kind(), format!("{}: {message}", path.display())).into(),
    }
}

pub fn of_value(error: impl ToString) -> PyErr {
    PyValueError::new_err(error.to_string())
}

/// Says which argument could not be read, as the client does.
pub fn in_field(py: Python, field: &str, error: PyErr) -> PyErr {
    let message = format!("{field}: {}", error.value(py));
    if error.is_instance_of::<PyTypeError>(py) {
        PyTypeError::new_err(message)
    } else if error.is_instance_of::<PyValueError>(py) || error.is_instance_of::<PyOverflowError>(py) {
        PyValueError::new_err(message)
    } else {
        error
    }
}
