//! What the macros of the libraries need, and `syntax-rules` cannot give them.

use std::path::{self, Path};

use super::Form;
use crate::expand::modules::full_path;
use crate::expand::syntax::Syntax;
use crate::expand::tree::{self, Node};
use crate::expand::{Expander, Result, error};
use crate::{DatumKind, Number};

const TAB_STOP: usize = 8;

impl Expander {
    /// `(#%syntax-error "message")`
    pub(super) fn syntax_error(&mut self, form: Form) -> Result<Node> {
        match form.args.first().and_then(Syntax::literal) {
            Some(DatumKind::String(message)) => Err(error(&**message, form.syntax.span)),
            _ => Err(form.bad_syntax()),
        }
    }

    /// `(#%place)` is where the macro that wrote it was used, and `(#%place x)` is where `x` stands.
    /// Each is a list: the file's full path, its path from the current folder, the line, the column.
    pub(super) fn place_form(&mut self, form: Form) -> Result<Node> {
        let span = form.args.first().unwrap_or(form.syntax).span;
        let source = &self.program.sources[span.source];
        let before = &source.text[..source.text.floor_char_boundary(span.start as usize)];
        let line = 1 + before.bytes().filter(|&byte| byte == b'\n').count();
        let last_line = before.rsplit('\n').next().unwrap_or_default();
        let column = last_line.chars().fold(0, |column, c| match c {
            '\t' => (column / TAB_STOP + 1) * TAB_STOP,
            _ => column + 1,
        });
        let shown = Path::new(&*source.path);
        let is_file = self.modules.may_read_files && shown.is_file();
        let full = if is_file { full_path(shown) } else { shown.into() };
        let here = path::absolute(".").ok().filter(|_| is_file).unwrap_or_default();
        let paths = [&full, full.strip_prefix(here).unwrap_or(&full)];
        let paths = paths.map(|path| DatumKind::String(path.to_string_lossy().into()));
        let counts = [line, column].map(|count| DatumKind::Number(Number::Integer(count as i64)));
        Ok(tree::quoted_list(paths.into_iter().chain(counts).collect()))
    }
}
