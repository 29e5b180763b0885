//! Module paths, and finding the module that one names.

use std::fs::File;
use std::io;
use std::path::{self, Component, Path, PathBuf};
use std::rc::Rc;

use super::{Exports, Status};
use crate::expand::body::{Body, Level};
use crate::expand::forms::Form;
use crate::expand::scope::{Denotation, ModuleId};
use crate::expand::syntax::Syntax;
use crate::expand::{Expander, Module, Result, Results, error, read_error};
use crate::{DatumKind, Diagnostic, Origin, Source, SourceId, Span, decode, not_in_aloe};

/// The libraries that the prelude's names come from. A program has those whether it asks or not.
const PARTS_OF_RACKET: &[&str] = &[
    "racket/bool",
    "racket/bytes",
    "racket/cmdline",
    "racket/contract",
    "racket/contract/base",
    "racket/contract/region",
    "racket/dict",
    "racket/file",
    "racket/format",
    "racket/function",
    "racket/hash",
    "racket/include",
    "racket/list",
    "racket/local",
    "racket/match",
    "racket/math",
    "racket/path",
    "racket/port",
    "racket/pretty",
    "racket/promise",
    "racket/sequence",
    "racket/set",
    "racket/stream",
    "racket/string",
    "racket/vector",
    "scheme/bool",
    "scheme/cmdline",
    "scheme/file",
    "scheme/function",
    "scheme/list",
    "scheme/local",
    "scheme/match",
    "scheme/math",
    "scheme/port",
    "scheme/promise",
    "scheme/set",
    "scheme/string",
    "scheme/vector",
];

/// The names of racket/base that a language may have given another meaning.
const REDEFINED_BY_LANGUAGES: [&str; 2] = ["error", "provide"];

const NOT_GRANTED: &str = "require: the host has not granted access to files";

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Target {
    /// `racket` or `racket/base`.
    Racket,
    PartOfRacket,
    Module(ModuleId),
}

impl Expander {
    /// The module that `path` names, which is declared if it has not been. Gives nothing if `path`
    /// is no module path.
    pub(super) fn target(&mut self, path: &Syntax) -> Result<Option<Target>> {
        let span = path.span;
        if let Some(ident) = path.ident() {
            let name = self.text(ident.name).to_owned();
            return self.library(&name, span).map(Some);
        }
        if let Some(relative) = string(path) {
            if !is_portable(relative) {
                return Err(error("require: bad module-path string", span));
            }
            return self.file(relative, span).map(Some);
        }
        let (Some(head), Some([_, args @ ..])) = (path.head(), path.list()) else {
            return Ok(None);
        };
        let ill_formed = error(format!("{}: ill-formed module path", self.text(head.name)), span);
        Ok(Some(match (self.text(head.name), args) {
            ("file", [file]) if let Some(file) = string(file) => self.file(file, span)?,
            ("lib", [_, ..]) => self.library(&library_name(args).ok_or(ill_formed)?, span)?,
            ("quote", [name]) if name.ident().is_some() => self.quoted_module(name)?,
            ("submod", [start, steps @ ..]) => {
                let (start, steps) = match string(start) {
                    Some(".") => (Some(Target::Module(self.scopes.module)), steps),
                    Some("..") => (Some(Target::Module(self.scopes.module)), args),
                    _ => (self.target(start)?, steps),
                };
                let is_step = |step: &Syntax| step.ident().is_some() || string(step) == Some("..");
                let start = start.filter(|_| steps.iter().all(is_step)).ok_or(ill_formed)?;
                steps.iter().try_fold(start, |from, step| self.step_from(from, step))?
            }
            ("file" | "lib" | "quote" | "submod", _) => return Err(ill_formed),
            _ => return Ok(None),
        }))
    }

    /// What `target` provides. From now on, the module being expanded runs only after it.
    pub(super) fn depend_on(&mut self, target: Target, span: Span) -> Result<Rc<Exports>> {
        let restored = match target {
            Target::Racket => &REDEFINED_BY_LANGUAGES[..],
            Target::PartOfRacket => &[],
            Target::Module(id) => {
                self.modules.of(self.scopes.module).requires.push(id);
                return match &self.modules.of(id).status {
                    Status::Ready(exports) => exports.clone(),
                    Status::Failed(fault) => Err(fault.clone()),
                    Status::Expanding => {
                        let help = "only `module*` and `module+` can require the enclosing module";
                        Err(Box::new(unknown_module(span).with_help(help.to_owned())))
                    }
                };
            }
        };
        let names = restored.iter().map(|text| self.intern(text));
        let names = names.map(|name| (name, Denotation::Prelude(name))).collect();
        Ok(Rc::new(Exports { names, prelude: true }))
    }

    /// Whether a submodule with this fault may stand, so long as nothing needs it.
    pub(super) fn may_put_off(&self, fault: &Diagnostic) -> bool {
        fault.is_refusal() || fault.message == NOT_GRANTED
    }

    /// `'name` is a submodule of this module or, from anywhere, a module entered at the REPL.
    fn quoted_module(&mut self, name: &Syntax) -> Result<Target> {
        let [here, main] = [self.scopes.module, ModuleId::MAIN].map(Target::Module);
        let is_repl = self.top_level_namespace().is_some();
        let found = self.step_from(here, name);
        found.or_else(|unknown| if is_repl { self.step_from(main, name) } else { Err(unknown) })
    }

    /// A submodule of `from` or, for `".."`, the module around it.
    fn step_from(&mut self, from: Target, step: &Syntax) -> Result<Target> {
        let Target::Module(from) = from else { return Err(unknown_module(step.span)) };
        let too_far = "standard-module-name-resolver: too many \"..\"s in submodule path";
        let next = match step.ident() {
            Some(it) => self.modules.submodule(from, it.name).ok_or(unknown_module(step.span)),
            None => self.modules.of(from).parent.ok_or(error(too_far, step.span)),
        };
        next.map(Target::Module)
    }

    fn library(&mut self, name: &str, span: Span) -> Result<Target> {
        let name = name.strip_suffix("/main").unwrap_or(name);
        if let Some(&(_, id)) = self.modules.libraries.iter().find(|it| it.0 == name) {
            return Ok(Target::Module(id));
        }
        let Some((name, file)) = self.modules.offered.iter().find(|it| it.0 == name) else {
            let lacking = || format!("require: {}", not_in_aloe(&format!("the library `{name}`")));
            return match name {
                "racket" | "racket/base" | "aloe" => Ok(Target::Racket),
                _ if PARTS_OF_RACKET.contains(&name) => Ok(Target::PartOfRacket),
                _ => Err(error(lacking(), span)),
            };
        };
        let source = self.library_source(file);
        let module = Module::read(file.text, source, &mut self.program.names);
        let module = module.map_err(|fault| read_error(fault, source))?;
        let id = self.scopes.new_module(Origin::Library, None);
        self.closed(|this| this.declare_library(id, module))?;
        self.modules.libraries.push((name, id));
        Ok(Target::Module(id))
    }

    fn file(&mut self, relative: &str, span: Span) -> Result<Target> {
        if !self.modules.may_read_files {
            return Err(error(NOT_GRANTED, span));
        }
        let source = self.modules.of(self.scopes.module).source;
        let from = source.map_or("", |source| &self.program.sources[source].path);
        let mut shown = simplified(&Path::new(from).with_file_name(relative));
        // Racket takes the older extension for the newer.
        if shown.extension().is_some_and(|it| it == "ss") && shown.with_extension("rkt").exists() {
            shown.set_extension("rkt");
        }
        let full = full_path(&shown);
        if let Some(first) = self.modules.files.iter().position(|(other, _)| *other == full) {
            let id = self.modules.files[first].1;
            return match &self.modules.of(id).status {
                Status::Ready(_) => Ok(Target::Module(id)),
                Status::Failed(fault) => Err(fault.clone()),
                Status::Expanding => Err(self.cycle(first, span)),
            };
        }
        let module = self.read_path(&shown, "cannot open module file", span)?;
        let id = self.scopes.new_module(Origin::User, None);
        self.modules.files.push((full, id));
        self.nested(span, |this| this.closed(|it| it.declare_text(id, module, Results::Print)))?;
        Ok(Target::Module(id))
    }

    fn read_path(&mut self, shown: &Path, failure: &str, span: Span) -> Result<Module> {
        let text = read_file(shown).map_err(|cause| {
            let path = full_path(shown);
            error(format!("{failure}\n  path: {}\n  reason: {cause}", path.display()), span)
        })?;
        self.unit.allowance.add_text(text.len());
        Ok(self.read(&shown.to_string_lossy(), text)?)
    }

    /// `(include "file")` stands for the file's forms, as if they were written in its place.
    pub(in crate::expand) fn include(&mut self, form: Form, body: &mut Body) -> Result<()> {
        let ([path], Some(head)) = (form.args, form.syntax.head()) else {
            return Err(form.bad_syntax());
        };
        if body.level == Level::Internal {
            return Err(form.error(&not_in_aloe("a use below the top of a module")));
        }
        let other = || form.error_at(&not_in_aloe("a path other than a string"), path);
        let relative = string(path).ok_or_else(other)?;
        if !self.modules.may_read_files {
            return Err(form.error("the host has not granted access to files"));
        }
        let from = Path::new(&*self.program.sources[path.span.source].path);
        let shown = simplified(&from.with_file_name(relative));
        let full = full_path(&shown);
        if self.modules.including.contains(&full) {
            return Err(form.error_at("the file includes itself", path));
        }
        let file = self.read_path(&shown, "include: can't open include file", path.span)?;
        if file.has_header {
            return Err(form.error_at(&not_in_aloe("a `#lang` line in an included file"), path));
        }
        let forms: Vec<_> =
            file.data.into_iter().map(|it| Syntax::from_datum(it, head.context)).collect();
        self.modules.including.push(full);
        let outcome = self.nested(path.span, |this| this.scan(&forms, body));
        self.modules.including.pop();
        outcome
    }

    /// Records that the program's first file is `module`, so that requiring it is seen as a cycle.
    pub(in crate::expand) fn note_file(&mut self, source: SourceId, module: ModuleId) {
        let path = Path::new(&*self.program.sources[source].path);
        self.modules.files.push((full_path(path), module));
    }

    /// The files from `first` on that are still being expanded have each required the next.
    fn cycle(&self, first: usize, span: Span) -> Box<Diagnostic> {
        let is_open = |id| matches!(self.modules.declared[id].status, Status::Expanding);
        let open = self.modules.files[first..].iter().filter(|(_, id)| is_open(id));
        let paths: String = open.map(|(path, _)| format!("\n   {}", path.display())).collect();
        error(format!("standard-module-name-resolver: cycle in loading\n  paths:{paths}"), span)
    }
}

fn unknown_module(span: Span) -> Box<Diagnostic> {
    error("require: unknown module", span)
}

fn string(syntax: &Syntax) -> Option<&str> {
    match syntax.literal()? {
        DatumKind::String(text) => Some(text),
        _ => None,
    }
}

/// Whether a bare string may name a file: it must mean the same on every system.
fn is_portable(path: &str) -> bool {
    let is_plain = |c: char| c.is_ascii_alphanumeric() || "-+_.".contains(c);
    path.split('/').all(|part| !part.is_empty() && part.chars().all(is_plain))
}

/// `(lib "list.rkt" "racket")` and `(lib "racket/list.rkt")` are `racket/list`.
fn library_name(parts: &[Syntax]) -> Option<String> {
    let mut parts = parts.iter().map(string).collect::<Option<Vec<_>>>()?;
    parts.rotate_left(1);
    let name = parts.join("/");
    match name.strip_suffix(".rkt").or(name.strip_suffix(".ss")) {
        Some(file) if !file.contains('/') => Some(format!("mzlib/{file}")),
        stem => Some(stem.unwrap_or(&name).to_owned()),
    }
}

pub fn full_path(path: &Path) -> PathBuf {
    simplified(path::absolute(path).as_deref().unwrap_or(path))
}

/// Drops each `.`, and each `..` with the folder before it. As in Racket, links are not followed.
fn simplified(path: &Path) -> PathBuf {
    let mut simple = PathBuf::new();
    for part in path.components() {
        match part {
            Component::CurDir => {}
            Component::ParentDir if simple.file_name().is_some() || simple.has_root() => {
                simple.pop();
            }
            _ => simple.push(part),
        }
    }
    simple
}

fn read_file(path: &Path) -> std::result::Result<String, String> {
    let describe = |error: io::Error| match error.kind() {
        io::ErrorKind::NotFound => "no such file".to_owned(),
        _ => error.to_string(),
    };
    // Opening a pipe could wait for ever.
    if !path.metadata().map_err(describe)?.is_file() {
        return Err("it is not an ordinary file".into());
    }
    decode(&File::open(path).and_then(Source::read_bytes).map_err(describe)?)
}
