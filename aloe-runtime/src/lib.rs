//! What every engine shares: values, the heap, the primitives, printing and errors.

mod code;
mod disguise;
mod engine;
mod equal;
mod errors;
mod eval;
pub mod heap;
mod hosts;
mod library;
mod limits;
mod load;
mod number;
mod ports;
pub mod primitives;
pub mod print;
mod procedure;
mod procedure_names;
mod runtime;
mod struct_types;
mod symbols;
pub mod tables;
mod tag;
mod unwind;
pub mod value;

pub use engine::{Engine, plain_definition};
pub use library::library;
pub use limits::Limits;
pub use ports::{Grants, OpenFiles};
pub use print::Style;
pub use procedure::Callee;
pub use procedure_names::full_path;
pub use runtime::Runtime;
pub use struct_types::{Builtin, StructType};
pub use tag::{Tag, Tags};
pub use unwind::{Limit, Result, Unwind};
pub use value::Value;
