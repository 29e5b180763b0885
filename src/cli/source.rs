//! Reading a program from the file that the user named.

use std::fs::File;
use std::io;
use std::path::Path;

use aloe_syntax::Source;

use super::{FAILURE, WRONG_CALL};
use crate::session::size;

pub struct SourceFile {
    /// What errors call the file.
    pub name: String,
    pub text: String,
}

pub struct Unreadable {
    message: String,
    status: u8,
}

impl SourceFile {
    /// Reads and decodes the file at `path`, where `-` stands for stdin.
    pub fn read(path: &Path) -> Result<SourceFile, Unreadable> {
        let (name, bytes) = match path.as_os_str() == "-" {
            true => ("stdin".to_owned(), Source::read_bytes(io::stdin())),
            false => (path.display().to_string(), File::open(path).and_then(Source::read_bytes)),
        };
        let unreadable = |cause, status| Unreadable {
            message: format!("aloe: cannot read {name}: {cause}"),
            status,
        };
        let bytes = bytes.map_err(|error| unreadable(cause(path, &error), WRONG_CALL))?;
        let text = aloe_syntax::decode(&bytes).map_err(|cause| unreadable(cause, FAILURE))?;
        Ok(SourceFile { name, text })
    }
}

fn cause(path: &Path, error: &io::Error) -> String {
    match error.kind() {
        _ if path.is_dir() => "it is a folder (a directory), not a file".to_owned(),
        io::ErrorKind::NotFound => {
            let with_extension = path.with_extension("aloe");
            match with_extension.is_file() {
                true => format!("no such file; did you mean {}?", with_extension.display()),
                false => "no such file".to_owned(),
            }
        }
        io::ErrorKind::FileTooLarge => format!("it is larger than {}", size(Source::LARGEST)),
        _ => error.to_string(),
    }
}

impl Unreadable {
    /// Prints the message, and gives the exit status.
    pub fn report(self) -> u8 {
        super::console::tell(self.message);
        self.status
    }
}
