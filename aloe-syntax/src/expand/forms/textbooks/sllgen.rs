//! `sllgen`, the parser generator of `#lang eopl`. Its tables are made here, and run by the library.

use std::rc::Rc;

use super::Writer;
use super::grammar::{Item, Production, Symbol, last_of_each};
use super::table::{Choice, Ending, Table};
use crate::expand::body::Body;
use crate::expand::forms::Form;
use crate::expand::scope::Binding;
use crate::expand::syntax::{Shape, Syntax};
use crate::expand::tree::{self, Node, Variable, library};
use crate::expand::{Expander, Result, error};
use crate::{DatumKind, Name, Number};

/// A use of one of the forms: `(#%form name-for-errors scanner grammar)`.
struct Specification {
    scanner: Vec<Syntax>,
    grammar: Vec<Production>,
    /// Whoever wrote the use, and so can see the constructors.
    user: Writer,
}

impl Writer {
    fn literal(self, datum: DatumKind) -> Syntax {
        Syntax { shape: Shape::Literal(Rc::new(datum)), span: self.span }
    }

    fn symbol(self, symbol: &Symbol) -> Syntax {
        match symbol {
            Symbol::Literal(text) => self.literal(DatumKind::String((**text).into())),
            &Symbol::Named(name) => self.name(name),
        }
    }
}

impl Expander {
    /// Gives the rules of the scanner, with one in front for each literal of the grammar.
    pub(in crate::expand) fn sllgen_scanner(&mut self, form: Form) -> Result<Node> {
        let specification = self.specification(form)?;
        self.scanner_rules(&specification)
    }

    /// Gives a list: the first nonterminal, the table, the names of the constructors, a procedure
    /// that gives those, and the rules of the scanner.
    pub(in crate::expand) fn sllgen_parser(&mut self, form: Form) -> Result<Node> {
        let specification = self.specification(form)?;
        let Specification { grammar, user, .. } = &specification;
        let table = self.parse_table(grammar, user.span)?;
        if let Some((token, choices)) = table.conflict() {
            let left = self.text(choices[0].1.left).to_owned();
            let [this, other] = choices.map(|choice| self.choice(*user, &table, choice));
            let [token, this, other] =
                [user.symbol(token), this, other].map(|it| self.written(&it));
            let problem = format!(
                "parser-generation: grammar not LL(1): shift conflict detected for class {token} \
                 in nonterminal {left}:\n{this}\n{other}"
            );
            return Err(error(problem, user.span));
        }
        let mut rows = Vec::new();
        for (left, choices) in &table.rows {
            let choices = choices.iter().map(|choice| self.choice(*user, &table, choice));
            rows.push(user.list([user.name(*left)].into_iter().chain(choices)));
        }
        let names = last_of_each(grammar.iter().map(|production| production.constructor));
        let constructors: Vec<_> = names.into_iter().map(|name| user.name(name)).collect();
        let names = self.quotation(&user.list(constructors.clone()))?;
        let constructors =
            self.in_procedure(|this| Ok(library("list", this.expressions(&constructors)?)))?;
        let parts = [
            tree::symbol(grammar[0].left),
            self.quotation(&user.list(rows))?,
            names,
            tree::lambda(Vec::new(), constructors),
            self.scanner_rules(&specification)?,
        ];
        Ok(library("list", parts))
    }

    pub(in crate::expand) fn sllgen_define(&mut self, form: Form, body: &mut Body) -> Result<()> {
        let specification = self.specification(form)?;
        let definitions = self.datatype_definitions(&specification)?;
        self.scan(&definitions, body)
    }

    pub(in crate::expand) fn sllgen_list(&mut self, form: Form) -> Result<Node> {
        let specification = self.specification(form)?;
        let definitions = self.datatype_definitions(&specification)?;
        self.quotation(&specification.user.list(definitions))
    }

    pub(super) fn made_up(&mut self, stem: &str) -> Name {
        let count = self.textbooks.made_up.entry(self.scopes.module).or_default();
        *count += 1;
        let text = format!("{stem}{count}");
        self.intern(&text)
    }

    fn specification(&mut self, form: Form) -> Result<Specification> {
        let [who, scanner, grammar] = form.args else { return Err(form.bad_syntax()) };
        let user = Writer { span: form.syntax.span, ..Writer::of(grammar) };
        let scanner = self.quoted_list(who, scanner, "scanner")?;
        let productions = self.quoted_list(who, grammar, "grammar")?;
        Ok(Specification { scanner, grammar: self.grammar(&productions, grammar.span)?, user })
    }

    /// The items of a quoted list, or of the one that a global is defined as.
    fn quoted_list(&mut self, who: &Syntax, syntax: &Syntax, role: &str) -> Result<Vec<Syntax>> {
        let quoted = match syntax.ident().map(|ident| self.resolve(ident)).transpose()?.flatten() {
            Some(Binding::Variable(variable)) => self.textbooks.quotations.get(&variable),
            _ => self.quoted(syntax),
        };
        let message = || format!("{}: bad {role} specification", self.spelling(who));
        quoted
            .and_then(Syntax::list)
            .map(<[_]>::to_vec)
            .ok_or_else(|| error(message(), syntax.span))
    }

    /// Remembers a global that is defined as a quotation, in case it is a grammar.
    pub(in crate::expand) fn note_quotation(&mut self, variable: Variable, value: &Syntax) {
        if let (Variable::Global(_), Some(quoted)) = (variable, self.quoted(value)) {
            self.textbooks.quotations.insert(variable, quoted.clone());
        }
    }

    fn quoted<'a>(&self, syntax: &'a Syntax) -> Option<&'a Syntax> {
        match syntax.list()? {
            [head, quoted] if self.is(head, "quote") => Some(quoted),
            _ => None,
        }
    }

    fn scanner_rules(
        &mut self,
        Specification { scanner, grammar, user }: &Specification,
    ) -> Result<Node> {
        scanner.iter().try_for_each(|rule| self.check_scanner_rule(rule))?;
        let mut literals = Vec::new();
        grammar.iter().flat_map(|it| &it.right).for_each(|it| it.list_literals(&mut literals));
        let class = user.name(self.made_up("literal-string"));
        let outcome = user.word(self, "make-string");
        let rules = literals.into_iter().map(|text| {
            let patterns = user.list([user.symbol(&Symbol::Literal(text))]);
            user.list([class.clone(), patterns, outcome.clone()])
        });
        self.quotation(&user.list(rules.chain(scanner.iter().cloned())))
    }

    /// The tokens that choose a rule, then its steps, in the words that errors show.
    fn choice(&mut self, user: Writer, table: &Table, (tokens, rule): &Choice) -> Syntax {
        let mut steps = vec![user.list(tokens.iter().map(|token| user.symbol(token)))];
        let mut step = |word, operands: Vec<Syntax>| {
            steps.push(user.list([user.word(self, word)].into_iter().chain(operands)));
        };
        for symbol in &rule.right {
            let operand = user.symbol(symbol);
            match symbol {
                Symbol::Literal(_) => step("string", vec![operand]),
                Symbol::Named(name) if let Some(&width) = table.widths.get(name) => {
                    let width = DatumKind::Number(Number::Integer(width as i64));
                    step("arbno", vec![operand, user.literal(width)]);
                }
                Symbol::Named(name) if table.rows.iter().any(|row| row.0 == *name) => {
                    step("non-term", vec![operand]);
                }
                Symbol::Named(_) => step("term", vec![operand]),
            }
        }
        match rule.ending {
            Ending::Reduce(constructor) => step("reduce", vec![user.name(constructor)]),
            Ending::Goto(next) => step("goto", vec![user.name(next)]),
            Ending::EmitList => step("emit-list", Vec::new()),
        }
        user.list(steps)
    }

    /// A `define-datatype` for each nonterminal.
    fn datatype_definitions(&mut self, specification: &Specification) -> Result<Vec<Syntax>> {
        let Specification { scanner, grammar, user } = specification;
        let nonterminals = last_of_each(grammar.iter().map(|production| production.left));
        let mut predicates = Vec::new();
        for &name in &nonterminals {
            predicates.push((name, user.word(self, &format!("{}?", self.text(name)))));
        }
        for rule in scanner {
            let (class, predicate) = self.scanner_rule(rule)?;
            predicates.extend(predicate.map(|predicate| (class, user.word(self, predicate))));
        }
        let mut variants: Vec<(&Production, Vec<Syntax>)> = Vec::new();
        for production in grammar {
            let fields =
                self.field_predicates(&production.right, production, &predicates, *user)?;
            let written = |fields: &[Syntax]| self.written(&user.list(fields.to_vec()));
            let is_repeated = variants.iter().any(|(other, others)| {
                (other.left, other.constructor) == (production.left, production.constructor)
                    && written(others) == written(&fields)
            });
            variants.extend((!is_repeated).then_some((production, fields)));
        }
        let mut definitions = Vec::new();
        for (name, predicate) in &predicates[..nonterminals.len()] {
            let mut parts =
                vec![user.word(self, "define-datatype"), user.name(*name), predicate.clone()];
            for (production, fields) in variants.iter().filter(|it| it.0.left == *name) {
                let stem = self.text(production.constructor).to_owned();
                let field = |it: &Syntax| user.list([user.name(self.made_up(&stem)), it.clone()]);
                let head = [user.name(production.constructor)].into_iter();
                parts.push(user.list(head.chain(fields.iter().map(field))));
            }
            definitions.push(user.list(parts));
        }
        Ok(definitions)
    }

    fn field_predicates(
        &mut self,
        items: &[Item],
        production: &Production,
        predicates: &[(Name, Syntax)],
        user: Writer,
    ) -> Result<Vec<Syntax>> {
        let mut fields = Vec::new();
        for item in items {
            match item {
                Item::One(Symbol::Literal(_)) => {}
                &Item::One(Symbol::Named(name)) => {
                    let Some((_, predicate)) = predicates.iter().find(|it| it.0 == name) else {
                        let (name, right) = (self.text(name), self.written(&production.written));
                        let problem =
                            format!("illegal item {name} (unknown symbol) in rhs {right}");
                        return Err(error(
                            format!("defining-datatypes: {problem}"),
                            production.written.span,
                        ));
                    };
                    fields.push(predicate.clone());
                }
                Item::Many(inner, _) => {
                    let list_of = user.word(self, "list-of");
                    let inner = self.field_predicates(inner, production, predicates, user)?;
                    fields.extend(inner.into_iter().map(|it| user.list([list_of.clone(), it])));
                }
            }
        }
        Ok(fields)
    }
}
