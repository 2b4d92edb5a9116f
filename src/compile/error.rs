//! The errors of compiling and of inference, as the user's [`Error`].

use cp_core::compile::CompileError;
use cp_core::inference::InferenceError;

use crate::Error;
use crate::error::Fault;

#[doc(hidden)]
impl From<CompileError> for Error {
    fn from(error: CompileError) -> Self {
        match error {
            CompileError::NodeLimit(limit) => Self::NodeLimit { limit },
            CompileError::MemoryLimit(limit) => Self::MemoryLimit { limit },
            CompileError::Stopped(reason) => Self::Stopped(reason),
            CompileError::DifferentVariables => Self::DifferentVariables,
            _ => Fault::Invalid(error.to_string()).blame("the request"),
        }
    }
}

#[doc(hidden)]
impl From<InferenceError> for Error {
    fn from(error: InferenceError) -> Self {
        match error {
            InferenceError::TooWide { width, limit, .. } => {
                Self::TooWide { method: "an exact answer".into(), width, limit }
            }
            InferenceError::Stopped(reason) => Self::Stopped(reason),
            InferenceError::Compile(error) => error.into(),
            _ => Fault::Invalid(error.to_string()).blame("the request"),
        }
    }
}
