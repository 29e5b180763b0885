//! The types that keep generated programs mostly well behaved. `grammar.rktd` lists them.

use super::sexp::Sexp;

/// A type, or a pattern of types if it holds variables.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Type(pub Sexp);

impl Type {
    pub fn named(name: &str) -> Type {
        Type(name.into())
    }

    pub fn is(&self, name: &str) -> bool {
        self.0.atom() == Some(name)
    }

    /// Whether a value of this type can stand where `wanted` is asked for.
    pub fn fits(&self, wanted: &Type) -> bool {
        let wider: &[&str] = match self.0.atom() {
            Some("Small" | "Bounded") => &["Int", "Num", "Any"],
            Some("Int" | "Float") => &["Num", "Any"],
            Some("Num" | "Bool" | "Char" | "Symbol" | "String" | "Point") => &["Any"],
            _ => &[],
        };
        self == wanted || wider.iter().any(|name| wanted.is(name))
    }

    pub fn variable(&self) -> Option<Variable> {
        Variable::of(&self.0)
    }
}

/// A type variable. Its letter says what it ranges over.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Variable(char);

impl Variable {
    /// The type of a variable of the program's.
    pub const VALUE: Variable = Variable('T');
    /// A type that prints the same everywhere.
    pub const DATA: Variable = Variable('D');

    pub fn of(tree: &Sexp) -> Option<Variable> {
        tree.atom()?.parse().ok().filter(char::is_ascii_uppercase).map(Variable)
    }

    pub fn admits(self, candidate: &Type) -> bool {
        let is_value = !["Effect", "Values", "Escape"].contains(&candidate.0.leftmost());
        match self.0 {
            'R' => true,
            'N' | 'M' => ["Int", "Float", "Num"].iter().any(|name| candidate.is(name)),
            'D' | 'E' => is_value && !candidate.0.has_atom(&|atom| atom == "->"),
            _ => is_value,
        }
    }
}

/// What the variables of one use of a rule stand for.
#[derive(Clone, Default)]
pub struct Substitution(Vec<(Variable, Type)>);

impl Substitution {
    pub fn get(&self, variable: Variable) -> Option<&Type> {
        self.0.iter().find(|(each, _)| *each == variable).map(|(_, bound)| bound)
    }

    pub fn bind(&mut self, variable: Variable, bound: Type) {
        self.0.push((variable, bound));
    }

    /// This substitution, extended so that `pattern` is `actual`.
    pub fn matching(&self, pattern: &Type, actual: &Type) -> Option<Substitution> {
        let mut extended = self.clone();
        extended.unify(&pattern.0, &actual.0).then_some(extended)
    }

    /// The same, but a pattern that is already settled takes its subtypes too.
    pub fn accepting(&self, pattern: &Type, actual: &Type) -> Option<Substitution> {
        let settled = pattern.variable().and_then(|variable| self.get(variable)).unwrap_or(pattern);
        if actual.fits(settled) { Some(self.clone()) } else { self.matching(pattern, actual) }
    }

    fn unify(&mut self, pattern: &Sexp, actual: &Sexp) -> bool {
        match (Variable::of(pattern), pattern, actual) {
            (Some(variable), ..) => match self.get(variable) {
                Some(bound) => bound.0 == *actual,
                None => {
                    self.bind(variable, Type(actual.clone()));
                    self.get(variable).is_some_and(|bound| variable.admits(bound))
                }
            },
            (None, Sexp::List(patterns), Sexp::List(parts)) => {
                patterns.len() == parts.len()
                    && patterns.iter().zip(parts).all(|(pattern, part)| self.unify(pattern, part))
            }
            (None, ..) => pattern == actual,
        }
    }
}
