//! What stage one knows of one variable. Write `has_tag`, and make `check` learn.

/// A set of tags, with a bit for each.
type Tags = u8;

const FIXNUM: Tags = 0b001;
const FLOAT: Tags = 0b010;
const PAIR: Tags = 0b100;
const NUMBER: Tags = FIXNUM | FLOAT;
const ANY: Tags = NUMBER | PAIR;

#[derive(Debug, PartialEq)]
enum Truth {
    Now(bool),
    Later,
}

/// Whether a value that has one of the `known` tags has one of the `asked` ones.
fn has_tag(known: Tags, asked: Tags) -> Truth {
    Truth::Later
}

struct Stager {
    known: Tags,
    code: Vec<&'static str>,
}

impl Stager {
    /// Emits what it takes to be sure that the variable has one of the `wanted` tags.
    fn check(&mut self, wanted: Tags) {
        match has_tag(self.known, wanted) {
            Truth::Now(true) => {}
            Truth::Now(false) => self.code.push("fail"),
            Truth::Later => {
                self.code.push("check");
            }
        }
    }
}

// The checks. Leave all that follows as it is.

fn check<T: PartialEq + std::fmt::Debug>(what: &str, found: T, wanted: T) {
    match found == wanted {
        true => println!("ok       {what}"),
        false => println!("not yet  {what}: wanted {wanted:?}, found {found:?}"),
    }
}

fn stage(known: Tags, wanted: &[Tags]) -> Vec<&'static str> {
    let mut stager = Stager { known, code: Vec::new() };
    wanted.iter().for_each(|&tags| stager.check(tags));
    stager.code
}

fn main() {
    check("a fixnum is a number", has_tag(FIXNUM, NUMBER), Truth::Now(true));
    check("a number is not a pair", has_tag(NUMBER, PAIR), Truth::Now(false));
    check("a number may be a fixnum", has_tag(NUMBER, FIXNUM), Truth::Later);
    check("a car and a cdr need one check", stage(ANY, &[PAIR, PAIR]), vec!["check"]);
    check("a pair cannot be added", stage(ANY, &[PAIR, NUMBER]), vec!["check", "fail"]);
    check("a check adds to what was known", stage(FIXNUM | PAIR, &[NUMBER, FIXNUM]), vec!["check"]);
}
