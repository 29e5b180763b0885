//! The language, and its parser. Names are resolved here, so that the interpreter looks up none.
//!
//! ```text
//! program   = { "function" name "(" names ")" block "end" }
//! block     = { statement }
//! statement = "local" name "=" expr  |  place "=" expr  |  call  |  "return" expr
//!           | "if" expr "then" block [ "else" block ] "end"  |  "while" expr "do" block "end"
//! expr      = "nil" | "true" | number | "{" "}" | place | call | "(" expr ")" | expr operator expr
//! place     = name  |  expr "[" expr "]"
//! ```

pub type Result<T> = std::result::Result<T, String>;

pub struct Function {
    pub name: String,
    pub arity: usize,
    /// The parameters, and then the locals.
    pub variables: Vec<String>,
    pub body: Vec<Statement>,
}

/// An index into [`Function::variables`].
#[derive(Clone, Copy)]
pub struct Slot(pub usize);

/// An index among the program's functions.
#[derive(Clone, Copy)]
pub struct Callee(pub usize);

pub enum Statement {
    Assign(Slot, Expr),
    /// A table, a key and a value.
    Store(Expr, Expr, Expr),
    Evaluate(Expr),
    Return(Expr),
    If(Expr, Vec<Statement>, Vec<Statement>),
    While(Expr, Vec<Statement>),
}

pub enum Expr {
    Nil,
    True,
    Number(f64),
    NewTable,
    Variable(Slot),
    Index(Box<[Expr; 2]>),
    Call(Callee, Vec<Expr>),
    And(Box<[Expr; 2]>),
    Or(Box<[Expr; 2]>),
    Equal(Box<[Expr; 2]>),
    Numeric(Operator, Box<[Expr; 2]>),
}

#[derive(Clone, Copy)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Less,
    AtMost,
}

type Combine = fn(Box<[Expr; 2]>) -> Expr;

/// How tightly an operator binds, and what it makes.
fn operator(token: &str) -> Option<(u8, Combine)> {
    Some(match token {
        "or" => (1, Expr::Or),
        "and" => (2, Expr::And),
        "==" => (3, Expr::Equal),
        "<" => (3, |both| Expr::Numeric(Operator::Less, both)),
        "<=" => (3, |both| Expr::Numeric(Operator::AtMost, both)),
        "+" => (4, |both| Expr::Numeric(Operator::Add, both)),
        "-" => (4, |both| Expr::Numeric(Operator::Subtract, both)),
        "*" => (5, |both| Expr::Numeric(Operator::Multiply, both)),
        "/" => (5, |both| Expr::Numeric(Operator::Divide, both)),
        _ => return None,
    })
}

fn tokens(line: &str) -> impl Iterator<Item = &str> {
    let mut rest = line.split_once("--").map_or(line, |(code, _comment)| code);
    std::iter::from_fn(move || {
        rest = rest.trim_start();
        let word = rest.find(|c: char| !c.is_alphanumeric() && c != '_' && c != '.');
        let length = match word.unwrap_or(rest.len()) {
            0 if rest.starts_with("==") || rest.starts_with("<=") => 2,
            0 => rest.chars().next()?.len_utf8(),
            length => length,
        };
        let token;
        (token, rest) = rest.split_at(length);
        Some(token)
    })
}

/// The program's functions, and which of them is `main`.
pub fn parse(text: &str) -> Result<(Vec<Function>, Callee)> {
    let tokens: Vec<_> = text.lines().flat_map(tokens).collect();
    let mut parser =
        Parser { rest: &tokens, headers: Vec::new(), variables: vec![], scope: vec![] };
    for start in (0..tokens.len()).filter(|&at| tokens[at] == "function") {
        parser.rest = &tokens[start..];
        let (name, params) = parser.header()?;
        parser.headers.push((name, params.len()));
    }
    parser.rest = &tokens;
    let mut functions = Vec::new();
    while !parser.rest.is_empty() {
        functions.push(parser.function()?);
    }
    Ok((functions, parser.callee("main", 1)?))
}

struct Parser<'a> {
    rest: &'a [&'a str],
    /// Each function's name and arity.
    headers: Vec<(&'a str, usize)>,
    variables: Vec<String>,
    scope: Vec<Slot>,
}

impl<'a> Parser<'a> {
    fn next(&mut self) -> Result<&'a str> {
        self.rest.split_off_first().copied().ok_or("the program ends too soon".into())
    }

    fn take(&mut self, token: &str) -> bool {
        self.rest.first() == Some(&token) && self.next().is_ok()
    }

    fn expect(&mut self, token: &str) -> Result<()> {
        let found = self.next()?;
        if found == token { Ok(()) } else { Err(format!("expected {token}, found {found}")) }
    }

    fn list<T>(&mut self, item: fn(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        self.expect("(")?;
        let mut items = Vec::new();
        while !self.take(")") {
            if !items.is_empty() {
                self.expect(",")?;
            }
            items.push(item(self)?);
        }
        Ok(items)
    }

    fn header(&mut self) -> Result<(&'a str, Vec<&'a str>)> {
        self.expect("function")?;
        Ok((self.next()?, self.list(Self::next)?))
    }

    fn function(&mut self) -> Result<Function> {
        let (name, params) = self.header()?;
        self.variables = params.iter().map(|&param| param.into()).collect();
        self.scope = (0..params.len()).map(Slot).collect();
        let body = self.block()?;
        self.expect("end")?;
        let variables = std::mem::take(&mut self.variables);
        Ok(Function { name: name.into(), arity: params.len(), variables, body })
    }

    fn block(&mut self) -> Result<Vec<Statement>> {
        let (outer, mut statements) = (self.scope.len(), Vec::new());
        while !matches!(self.rest, ["end" | "else", ..]) {
            statements.push(self.statement()?);
        }
        self.scope.truncate(outer);
        Ok(statements)
    }

    fn statement(&mut self) -> Result<Statement> {
        if self.take("local") {
            let name = self.next()?;
            self.expect("=")?;
            let (value, slot) = (self.expr(0)?, Slot(self.variables.len()));
            self.variables.push(name.into());
            self.scope.push(slot);
            Ok(Statement::Assign(slot, value))
        } else if self.take("return") {
            Ok(Statement::Return(self.expr(0)?))
        } else if self.take("if") {
            let (test, then) = self.guarded_block("then")?;
            let otherwise = if self.take("else") { self.block()? } else { Vec::new() };
            self.expect("end").map(|()| Statement::If(test, then, otherwise))
        } else if self.take("while") {
            let (test, body) = self.guarded_block("do")?;
            self.expect("end").map(|()| Statement::While(test, body))
        } else {
            match (self.operand()?, self.take("=")) {
                (call @ Expr::Call(..), false) => Ok(Statement::Evaluate(call)),
                (Expr::Variable(slot), true) => Ok(Statement::Assign(slot, self.expr(0)?)),
                (Expr::Index(place), true) => {
                    let [table, key] = *place;
                    Ok(Statement::Store(table, key, self.expr(0)?))
                }
                _ => Err("expected a call or an assignment".into()),
            }
        }
    }

    fn guarded_block(&mut self, keyword: &str) -> Result<(Expr, Vec<Statement>)> {
        let test = self.expr(0)?;
        self.expect(keyword)?;
        Ok((test, self.block()?))
    }

    /// An expression whose operators all bind more tightly than `floor`.
    fn expr(&mut self, floor: u8) -> Result<Expr> {
        let mut left = self.operand()?;
        while let Some((strength, combine)) = self.rest.first().copied().and_then(operator)
            && strength > floor
        {
            self.next()?;
            left = combine(Box::new([left, self.expr(strength)?]));
        }
        Ok(left)
    }

    fn operand(&mut self) -> Result<Expr> {
        let mut operand = match self.next()? {
            "nil" => Expr::Nil,
            "true" => Expr::True,
            "{" => self.expect("}").map(|()| Expr::NewTable)?,
            "(" => self.closed_by(")")?,
            digits if digits.starts_with(|c: char| c.is_ascii_digit()) => {
                Expr::Number(digits.parse().map_err(|_| format!("{digits} is not a number"))?)
            }
            name if self.rest.first() == Some(&"(") => {
                let args = self.list(|this| this.expr(0))?;
                Expr::Call(self.callee(name, args.len())?, args)
            }
            name => {
                let slot = self.scope.iter().rfind(|slot| self.variables[slot.0] == name);
                Expr::Variable(*slot.ok_or_else(|| format!("{name} is not a variable"))?)
            }
        };
        while self.take("[") {
            operand = Expr::Index(Box::new([operand, self.closed_by("]")?]));
        }
        Ok(operand)
    }

    fn closed_by(&mut self, bracket: &str) -> Result<Expr> {
        let inner = self.expr(0)?;
        self.expect(bracket).map(|()| inner)
    }

    fn callee(&self, name: &str, count: usize) -> Result<Callee> {
        let index = self.headers.iter().position(|&header| header == (name, count));
        index.map(Callee).ok_or_else(|| format!("there is no function {name} of arity {count}"))
    }
}
