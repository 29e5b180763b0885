//! The user's files as the page has them, and the places in them that it refers to.

use std::collections::{BTreeMap, HashMap};

use aloe_syntax::core::{Program, StageMark};
use aloe_syntax::{Origin, SourceId, Span};
use serde::Serialize;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct ExpressionIndex(usize);

#[derive(Clone, Copy, PartialEq, Eq, Hash, Serialize)]
struct FileIndex(usize);

/// It is shared by the runs, each of which has a program of its own.
#[derive(Default, Serialize)]
pub struct Sources {
    /// The first is the one that was named, and the others are those that it requires.
    files: Vec<File>,
    expressions: Vec<Expression>,
    /// By how many stages each bracket and each escape moves what is in it.
    shifts: BTreeMap<ExpressionIndex, i8>,
    #[serde(skip)]
    indices: HashMap<Expression, ExpressionIndex>,
    /// The file of each of the user's sources in the current program.
    #[serde(skip)]
    current: HashMap<SourceId, FileIndex>,
}

#[derive(Serialize)]
struct File {
    name: String,
    text: String,
    /// For each byte, how many UTF-16 units come before it. JavaScript counts in those.
    #[serde(skip)]
    units_before: Vec<usize>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, Serialize)]
struct Expression {
    file: FileIndex,
    start: usize,
    end: usize,
}

impl File {
    fn new(name: &str, text: &str) -> File {
        let mut units_before = vec![0];
        for c in text.chars() {
            let units = units_before[units_before.len() - 1] + c.len_utf16();
            units_before.extend(std::iter::repeat_n(units, c.len_utf8()));
        }
        File { name: name.to_owned(), text: text.to_owned(), units_before }
    }
}

impl Sources {
    /// Takes in a program's files and expressions. From now on, spans are this program's.
    pub fn turn_to(&mut self, program: &Program) {
        self.current.clear();
        for (id, source) in program.sources.iter().filter(|(_, it)| it.origin == Origin::User) {
            let is_same = |file: &File| file.name == source.path && file.text == source.text;
            let index = self.files.iter().position(is_same).unwrap_or_else(|| {
                self.files.push(File::new(&source.path, &source.text));
                self.files.len() - 1
            });
            self.current.insert(id, FileIndex(index));
        }
        program.spans.values().iter().for_each(|&span| _ = self.index(span));
        for &(span, mark) in &program.stage_marks {
            let shift = match mark {
                StageMark::Bracket => 1,
                StageMark::Escape => -1,
            };
            let index = self.index(span);
            self.shifts.extend(index.map(|index| (index, shift)));
        }
    }

    /// There is none for a span outside the user's files.
    pub fn index(&mut self, span: Span) -> Option<ExpressionIndex> {
        let file = *self.current.get(&span.source)?;
        let units = |byte: u32| self.files[file.0].units_before.get(byte as usize).copied();
        let expression = Expression { file, start: units(span.start)?, end: units(span.end)? };
        Some(*self.indices.entry(expression).or_insert_with(|| {
            self.expressions.push(expression);
            ExpressionIndex(self.expressions.len() - 1)
        }))
    }
}
