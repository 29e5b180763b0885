//! What to say of a name that means nothing.

use super::module::World;
use super::staging::missing_require_help;
use super::{Expander, error};
use crate::lacking::racket_names;
use crate::{Diagnostic, Name, Span, not_in_aloe};

/// The names that Aloe keeps from Dr. Scheme. All its others are Racket's.
const OLDER_NAMES: [&str; 2] = ["set-car!", "set-cdr!"];

impl Expander {
    /// Every name that the next entry could use, in order.
    pub fn visible_names(&self) -> Vec<String> {
        let library = racket_names().chain(OLDER_NAMES).filter(|name| self.prelude.defines(name));
        let users = self.scopes.user_names().map(|name| self.text(name).to_owned());
        let mut names: Vec<_> = library.map(str::to_owned).chain(users).collect();
        names.sort_unstable();
        names.dedup();
        names
    }

    pub(super) fn is_lacking(&self, name: Name) -> bool {
        self.modules.lacking.contains(&name) || racket_names().any(|it| it == self.text(name))
    }

    pub(super) fn unbound(&self, name: Name, span: Span) -> Box<Diagnostic> {
        let text = self.text(name);
        if self.is_lacking(name) {
            return error(format!("{text}: {}", not_in_aloe("this name")), span);
        }
        let problem = match self.unit.world {
            World::Closed => "unbound identifier",
            World::Open => "undefined;\n cannot reference an identifier before its definition",
        };
        let suggestion = || self.nearest(text).map(|near| format!("did you mean `{near}`?"));
        let help =
            curly_quote_help(text).or_else(|| missing_require_help(text)).or_else(suggestion);
        Box::new(Diagnostic::new(format!("{text}: {problem}"), span).with_help(help))
    }

    fn nearest(&self, text: &str) -> Option<String> {
        let (tolerance, folded) = ((text.chars().count() / 3).min(3), text.to_lowercase());
        let names = self.visible_names().into_iter();
        let alike =
            names.filter(|name| name != text && name.len().abs_diff(text.len()) <= tolerance);
        let scored = alike.map(|name| (strsim::osa_distance(&folded, &name.to_lowercase()), name));
        scored.min().filter(|&(distance, _)| distance <= tolerance).map(|(_, name)| name)
    }
}

/// Word processors and PDFs turn quotes into characters that the reader takes for letters.
pub fn curly_quote_help(text: &str) -> Option<String> {
    text.chars().find_map(|curly| {
        let straight = match curly {
            '“' | '”' | '„' => '"',
            '‘' | '’' => '\'',
            _ => return None,
        };
        Some(format!(
            "{curly} is a curly quote, as pasted from a document; type {straight} instead"
        ))
    })
}
