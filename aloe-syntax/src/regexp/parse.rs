//! From a pattern's text to its tree.

use super::{Alphabet, Anchor, Class, Count, Direction, Fault, Group, Node, Notation, Regexp};

/// How deep parentheses may nest. Every walk over a pattern is recursive.
const NESTING_LIMIT: usize = 500;

const UNCLOSED_GROUP: &str = "missing closing parenthesis in pattern";
const UNCLOSED_CLASS: &str = "missing closing square bracket in pattern";
const MISPLACED_HYPHEN: &str = "misplaced hyphen within square brackets in pattern";
const ILLEGAL_ESCAPE: &str = "illegal alphabetic escape";
const UNKNOWN_GROUP: &str =
    "expected `:`, `=`, `!`, `<=`, `<!`, `i`, `-i`, `m`, `-m`, `s`, or `-s` after `(?`";

const CATEGORIES: &str = ". L L& Ll Lu Lt Lm Lo N Nd Nl No P Ps Pe Pi Pf Pc Pd Po M Mn Mc Me \
                          S Sc Sk Sm So Z Zl Zp Zs C Cc Cf Cs Cn Co";

type Parsed<T = Node> = Result<T, Fault>;

#[derive(Clone, Copy, Default)]
struct Mode {
    ignores_case: bool,
    multi_line: bool,
}

struct Parser<'a> {
    rest: &'a str,
    is_perl: bool,
    alphabet: Alphabet,
    mode: Mode,
    groups: usize,
    depth: usize,
}

/// The tree, and how many groups it has.
pub fn parse(regexp: &Regexp) -> Parsed<(Node, usize)> {
    let mut parser = Parser {
        rest: &regexp.source,
        is_perl: regexp.notation == Notation::Perl,
        alphabet: regexp.alphabet,
        mode: Mode::default(),
        groups: 0,
        depth: 0,
    };
    let root = parser.choice()?;
    if parser.rest.is_empty() {
        Ok((root, parser.groups))
    } else {
        Err("unmatched `)` in pattern".into())
    }
}

fn several(parts: Vec<Node>, join: fn(Vec<Node>) -> Node) -> Node {
    <[Node; 1]>::try_from(parts).map_or_else(join, |[only]| only)
}

impl Parser<'_> {
    fn peek(&self) -> Option<char> {
        self.rest.chars().next()
    }

    fn next(&mut self) -> Option<char> {
        let c = self.peek()?;
        self.rest = &self.rest[c.len_utf8()..];
        Some(c)
    }

    fn eat(&mut self, text: &str) -> bool {
        self.rest.strip_prefix(text).map(|rest| self.rest = rest).is_some()
    }

    fn expect(&mut self, text: &str, fault: impl Into<Fault>) -> Parsed<()> {
        if self.eat(text) { Ok(()) } else { Err(fault.into()) }
    }

    /// A number too large to matter counts as one short of no limit.
    fn number(&mut self) -> Option<usize> {
        let rest = self.rest.trim_start_matches(|c: char| c.is_ascii_digit());
        let digits = &self.rest[..self.rest.len() - rest.len()];
        self.rest = rest;
        (!digits.is_empty()).then(|| digits.parse().unwrap_or(usize::MAX).min(usize::MAX - 1))
    }

    fn choice(&mut self) -> Parsed {
        let mut branches = vec![self.sequence()?];
        while self.eat("|") {
            branches.push(self.sequence()?);
        }
        Ok(several(branches, Node::Choice))
    }

    fn sequence(&mut self) -> Parsed {
        let mut parts = Vec::new();
        while let Some(first) = self.peek().filter(|c| !matches!(c, '|' | ')')) {
            self.next();
            let atom = self.atom(first)?;
            parts.push(match self.count()? {
                Some(count) => Node::Repeat(Box::new(atom), count),
                None => atom,
            });
        }
        Ok(several(parts, Node::Sequence))
    }

    fn count(&mut self) -> Parsed<Option<Count>> {
        let is_option = self.eat("?");
        let (least, most) = match () {
            () if is_option => (0, 1),
            () if self.eat("*") => (0, usize::MAX),
            () if self.eat("+") => (1, usize::MAX),
            () if self.is_perl && self.eat("{") => self.bounds()?,
            () => return Ok(None),
        };
        let greedy = !self.eat("?");
        match self.peek() {
            // The misspelling is Racket's.
            Some(c @ ('?' | '*' | '+')) => Err(format!("nested `{c}` in patten").into()),
            Some('{') if self.is_perl => Err("nested `{` in pattern".into()),
            _ => Ok(Some(Count { least, most, greedy, is_option })),
        }
    }

    fn bounds(&mut self) -> Parsed<(usize, usize)> {
        let least = self.number().unwrap_or(0);
        let (most, expected) = match self.eat(",") {
            true => (self.number().unwrap_or(usize::MAX), "digit or `}` to end"),
            false => (least, "digit, `,`, or `}' for"),
        };
        self.expect(
            "}",
            format!("expected {expected} repetition specification started with `{{`"),
        )?;
        Ok((least, most))
    }

    fn atom(&mut self, first: char) -> Parsed {
        let multi_line = self.mode.multi_line;
        Ok(match first {
            '(' => self.nested(Self::group)?,
            '[' => Node::Class(self.class()?),
            '.' if multi_line => Node::Class(Class::single('\n').complement(self.alphabet)),
            '.' => Node::Class(Class::default().complement(self.alphabet)),
            '^' => Node::Anchor(if multi_line { Anchor::LineStart } else { Anchor::Start }),
            '$' => Node::Anchor(if multi_line { Anchor::LineEnd } else { Anchor::End }),
            '\\' => self.escape()?,
            '?' | '*' | '+' | '{' if first != '{' || self.is_perl => {
                return Err(format!("`{first}` follows nothing in pattern").into());
            }
            ']' | '}' if self.is_perl => {
                return Err(format!("unmatched `{first}` in pattern").into());
            }
            _ => {
                let mut class = Class::default();
                self.add(&mut class, first, first);
                Node::Class(class.merged())
            }
        })
    }

    fn escape(&mut self) -> Parsed {
        if self.is_perl
            && let Some(number) = self.number()
        {
            let ignores_case = self.mode.ignores_case;
            return Ok(Node::Backreference { group: Group(number), ignores_case });
        }
        Ok(match self.next().unwrap_or('\0') {
            c if !self.is_perl || !c.is_ascii_alphabetic() => Node::Class(Class::single(c)),
            'b' => Node::Anchor(Anchor::WordBoundary),
            'B' => Node::Anchor(Anchor::NoWordBoundary),
            letter @ ('p' | 'P') => self.category(letter)?,
            letter => Node::Class(Class::of_escape(letter, self.alphabet).ok_or(ILLEGAL_ESCAPE)?),
        })
    }

    fn category(&mut self, letter: char) -> Parsed {
        self.expect("{", format!("expected `{{` after `\\{letter}`"))?;
        let negated = self.eat("^") != (letter == 'P');
        let unclosed = || format!("missing `}}` to close `\\{letter}{{`");
        let written;
        (written, self.rest) = self.rest.split_once('}').ok_or_else(unclosed)?;
        let unknown = || format!("unrecognized property name in `\\{letter}{{}}`: `{written}`");
        let name = CATEGORIES.split(' ').find(|&name| name == written).ok_or_else(unknown)?;
        Ok(Node::Category { name, negated })
    }

    /// Parses from after an opening parenthesis to after its closing one.
    fn nested(&mut self, contents: fn(&mut Self) -> Parsed) -> Parsed {
        if self.depth == NESTING_LIMIT {
            return Err(format!("nesting is deeper than the limit of {NESTING_LIMIT}").into());
        }
        let outer = self.mode;
        self.depth += 1;
        let node = contents(self)?;
        self.depth -= 1;
        self.mode = outer;
        self.expect(")", "expected a closing `)`").map(|()| node)
    }

    fn group(&mut self) -> Parsed {
        if self.rest.is_empty() {
            return Err(UNCLOSED_GROUP.into());
        }
        if !self.eat("?") {
            self.groups += 1;
            return Ok(Node::Capture(Group(self.groups), Box::new(self.choice()?)));
        }
        match self.peek() {
            _ if self.eat(">") => Ok(Node::Atomic(Box::new(self.choice()?))),
            _ if self.eat("(") => self.conditional(),
            Some('i' | 's' | 'm' | '-' | ':') => self.modes().and_then(|()| self.choice()),
            _ => self.look(),
        }
    }

    fn modes(&mut self) -> Parsed<()> {
        loop {
            match () {
                () if self.eat("i") => self.mode.ignores_case = true,
                () if self.eat("-i") => self.mode.ignores_case = false,
                () if self.eat("m") || self.eat("-s") => self.mode.multi_line = true,
                () if self.eat("s") || self.eat("-m") => self.mode.multi_line = false,
                () => break,
            }
        }
        let fault = "expected `:` or another mode after `(?` and a mode sequence;\n \
                     a mode is `i`, `-i`, `m`, `-m`, `s`, or `-s`";
        self.expect(":", fault)
    }

    fn look(&mut self) -> Parsed {
        let direction = if self.eat("<") { Direction::Behind(0..=0) } else { Direction::Ahead };
        let negated = self.eat("!");
        if !negated {
            self.expect("=", UNKNOWN_GROUP)?;
        }
        Ok(Node::Look { body: Box::new(self.choice()?), direction, negated })
    }

    fn conditional(&mut self) -> Parsed {
        let test = if self.eat("?") {
            self.nested(Self::look)?
        } else if let Some(number) = self.number() {
            self.expect(")", "expected `)` after `(?(` followed by digits")?;
            Node::HasMatched(Group(number))
        } else if self.rest.is_empty() {
            return Err(UNCLOSED_GROUP.into());
        } else {
            return Err("expected `(?=`, `(?!`, `(?<`, or digit after `(?(`".into());
        };
        let then = self.sequence()?;
        let otherwise = if self.eat("|") { self.sequence()? } else { Node::Sequence(Vec::new()) };
        match self.peek() {
            None => Err(UNCLOSED_GROUP.into()),
            Some('|') => Err("expected `)` to close `(?(...)...` after second branch".into()),
            Some(_) => Ok(Node::Conditional(Box::new([test, then, otherwise]))),
        }
    }

    fn add(&self, class: &mut Class, first: char, last: char) {
        class.add(first, last);
        if self.mode.ignores_case {
            class.add_cases(first, last);
        }
    }

    /// Parses from after `[` to after `]`.
    fn class(&mut self) -> Parsed<Class> {
        let (negated, mut class) = (self.eat("^"), Class::default());
        if let Some(literal @ (']' | '-')) = self.peek() {
            self.next();
            class.add(literal, literal);
        }
        while !self.eat("]") {
            if self.eat("-]") {
                class.add('-', '-');
                break;
            }
            if let Some(named) = self.named_class()? {
                class.add_all(named);
                continue;
            }
            let first = self.member()?;
            let is_range = !self.rest.starts_with("-]") && self.eat("-");
            let last = if is_range { self.member()? } else { first };
            if first > last {
                return Err("invalid range within square brackets in pattern".into());
            }
            self.add(&mut class, first, last);
        }
        let class = if negated { class.complement(self.alphabet) } else { class.merged() };
        // As in Racket, a class that leaves out everything matches anything.
        Ok(if class.ranges().is_empty() { class.complement(self.alphabet) } else { class })
    }

    /// `\d`, `[:digit:]` or the like, if one comes next.
    fn named_class(&mut self) -> Parsed<Option<Class>> {
        match self.rest.as_bytes() {
            &[b'\\', letter, ..] if self.is_perl && letter.is_ascii_alphabetic() => {
                self.rest = &self.rest[2..];
                Ok(Some(Class::of_escape(letter.into(), self.alphabet).ok_or(ILLEGAL_ESCAPE)?))
            }
            [b'[', b':', ..] if self.is_perl => {
                let after = self.rest[2..].trim_start_matches(|c: char| c.is_ascii_lowercase());
                let name = &self.rest[2..self.rest.len() - after.len()];
                Ok(after.strip_prefix(":]").zip(Class::named(name)).map(|(rest, class)| {
                    self.rest = rest;
                    class
                }))
            }
            _ => Ok(None),
        }
    }

    /// A unit in square brackets, which may be an end of a range.
    fn member(&mut self) -> Parsed<char> {
        match self.next().ok_or(UNCLOSED_CLASS)? {
            '-' if self.rest.is_empty() => Err(UNCLOSED_CLASS.into()),
            '-' => Err(MISPLACED_HYPHEN.into()),
            '\\' if self.is_perl => match self.next() {
                None => Err("escaping backslash at end pattern (within square brackets)".into()),
                Some(letter) if letter.is_ascii_alphabetic() => Err(MISPLACED_HYPHEN.into()),
                Some(escaped) => Ok(escaped),
            },
            c => Ok(c),
        }
    }
}
