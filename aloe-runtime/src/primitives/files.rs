//! Files, which a program reaches only if the host grants them.

use std::fs::{self, File, OpenOptions};
use std::io;
use std::path::{self, Path, PathBuf};

use super::row::tags::*;
use super::row::{Primitive, writes};
use crate::ports::{Device, Source, system_error};
use crate::{Builtin, Result, Runtime, Tags, Unwind, Value};

pub const ROWS: &[Primitive] = &[
    writes("#%open-input-file", &[SYMBOL, PATH, SYMBOL], RECORD, open_input),
    writes("#%open-output-file", &[SYMBOL, PATH, SYMBOL, SYMBOL], RECORD, open_output),
    writes("file-exists?", &[PATH], BOOLEAN, exists),
    writes("delete-file", &[PATH], VOID, delete),
    writes("directory-exists?", &[PATH], BOOLEAN, |rt, args| {
        Ok(path_arg(rt, "directory-exists?", args[0])?.is_dir().into())
    }),
    writes("#%directory", &[], RECORD, directory),
    writes("#%set-directory!", &[PATH], VOID, set_directory),
    writes("#%directory-names", &[PATH], VECTOR, names),
];

/// A path, or a string that stands for one.
const PATH: Tags = STRING.or(RECORD);

/// The two modes differ only on Windows, where Aloe treats both as binary.
const MODES: &[(&str, ())] = &[("binary", ()), ("text", ())];

/// What to do with a file that is already there.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Existing {
    Refuse,
    Append,
    Overwrite,
    Truncate,
    Replace,
}

/// Each choice for `#:exists`, with whether it makes a file that is missing.
const EXISTS: &[(&str, (Existing, bool))] = &[
    ("error", (Existing::Refuse, true)),
    ("append", (Existing::Append, true)),
    ("update", (Existing::Overwrite, false)),
    ("can-update", (Existing::Overwrite, true)),
    ("replace", (Existing::Replace, true)),
    ("truncate", (Existing::Truncate, true)),
    ("must-truncate", (Existing::Truncate, false)),
    ("truncate/replace", (Existing::Truncate, true)),
];

impl Runtime {
    pub(crate) fn path_text(&self, value: Value) -> Option<String> {
        let field = *self.heap.fields(self.as_builtin(value, Builtin::Path)?).first()?;
        Some(self.heap.text(self.heap.as_string(field)?))
    }
}

fn path_arg(rt: &mut Runtime, who: &str, value: Value) -> Result<PathBuf> {
    let text = rt.heap.as_string(value).map(|string| rt.heap.text(string));
    let text = text.or_else(|| rt.path_text(value));
    let Some(text) = text.filter(|text| !text.is_empty() && !text.contains('\0')) else {
        return Err(rt.wrong_type(who, "path-string?", value));
    };
    if !rt.grants().files {
        return Err(rt.not_granted(who, "files"));
    }
    Ok(completed(rt, &text))
}

fn completed(rt: &Runtime, text: &str) -> PathBuf {
    let path = rt.ports.directory.as_deref().unwrap_or(Path::new("")).join(text);
    path::absolute(&path).unwrap_or(path)
}

fn directory(rt: &mut Runtime, _: &[Value]) -> Result {
    if !rt.grants().files {
        return Err(rt.not_granted("current-directory", "files"));
    }
    let text = rt.heap.string(&completed(rt, ".").join("").to_string_lossy())?;
    rt.heap.freeze(text);
    Ok(rt.heap.record(Builtin::Path.into(), &[text.into()])?.into())
}

fn set_directory(rt: &mut Runtime, args: &[Value]) -> Result {
    let mut simple = PathBuf::new();
    for part in path_arg(rt, "current-directory", args[0])?.components() {
        if part != path::Component::ParentDir {
            simple.push(part);
            continue;
        }
        // What is above a link is what is above its target.
        if simple.is_symlink() {
            simple = simple.canonicalize().unwrap_or(simple);
        }
        simple.pop();
    }
    rt.ports.directory = Some(simple);
    Ok(Value::VOID)
}

/// The names in a folder, in order.
fn names(rt: &mut Runtime, args: &[Value]) -> Result {
    let path = path_arg(rt, "directory-list", args[0])?;
    let read = |entries: fs::ReadDir| entries.map(|it| Ok(it?.file_name())).collect();
    let mut names: Vec<_> = fs::read_dir(&path).and_then(read).map_err(|error| {
        failure(rt, "directory-list: could not open directory", &path, Some(error))
    })?;
    names.sort();
    let strings = names.iter().map(|name| Ok(rt.heap.string(&name.to_string_lossy())?.into()));
    let strings = strings.collect::<Result<Vec<Value>>>()?;
    Ok(rt.heap.vector(&strings)?.into())
}

#[cold]
fn failure(rt: &mut Runtime, summary: &str, path: &Path, error: Option<io::Error>) -> Unwind {
    let reason = error.map_or_else(String::new, |error| format!("\n{}", system_error(&error)));
    rt.fail(Builtin::Filesystem, format!("{summary}\n  path: {}{reason}", path.display()))
}

/// `(#%open-input-file 'who path mode)`
fn open_input(rt: &mut Runtime, args: &[Value]) -> Result {
    let who = rt.caller_arg(args[0])?;
    let path = path_arg(rt, &who, args[1])?;
    rt.choice_arg(&who, MODES, args[2])?;
    let folder = || io::Error::other("path refers to a directory; rkt_err=9");
    match if path.is_dir() { Err(folder()) } else { File::open(&path) } {
        Ok(file) => {
            rt.open_device(&path.to_string_lossy(), Device::Source(Source::new(Box::new(file))))
        }
        Err(error) => {
            Err(failure(rt, "open-input-file: cannot open input file", &path, Some(error)))
        }
    }
}

/// `(#%open-output-file 'who path mode exists)`
fn open_output(rt: &mut Runtime, args: &[Value]) -> Result {
    let who = rt.caller_arg(args[0])?;
    let path = path_arg(rt, &who, args[1])?;
    let (existing, create) = rt.choice_arg(&who, EXISTS, args[3])?;
    rt.choice_arg(&who, MODES, args[2])?;
    if existing == Existing::Replace && path.is_file() {
        let summary = "open-output-file: error deleting file";
        fs::remove_file(&path).map_err(|error| failure(rt, summary, &path, Some(error)))?;
    }
    let opened = OpenOptions::new()
        .write(true)
        .create(create)
        .create_new(existing == Existing::Refuse)
        .append(existing == Existing::Append)
        .truncate(existing == Existing::Truncate)
        .open(&path);
    match opened {
        Ok(file) => {
            rt.open_device(&path.to_string_lossy(), Device::Sink(rt.open_files().add(file)))
        }
        Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {
            Err(failure(rt, "open-output-file: file exists", &path, None))
        }
        Err(error) => Err(failure(rt, "open-output-file: error opening file", &path, Some(error))),
    }
}

fn exists(rt: &mut Runtime, args: &[Value]) -> Result {
    let path = path_arg(rt, "file-exists?", args[0])?;
    Ok(path.metadata().is_ok_and(|metadata| !metadata.is_dir()).into())
}

fn delete(rt: &mut Runtime, args: &[Value]) -> Result {
    let path = path_arg(rt, "delete-file", args[0])?;
    fs::remove_file(&path)
        .map_err(|error| failure(rt, "delete-file: cannot delete file", &path, Some(error)))?;
    Ok(Value::VOID)
}
