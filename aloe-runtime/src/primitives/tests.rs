//! The stager trusts what each row claims, so the claims are tried on values of every kind.

use aloe_syntax::{Datum, Names, read_datum};

use super::{Effect, Intrinsic, Primitive};
use crate::heap::CollectionMode;
use crate::ports::Standard;
use crate::{Builtin, Callee, Limits, Runtime, Style, Tag, Value};

const EDGES: &str = r#"0 1 -1 2 10 65 1152921504606846975 -1152921504606846976 1152921504606846976
    -18446744073709551616 1/2 -7/2 0.0 -0.0 2.0 -2.5 1e300 +inf.0 +nan.0 #t #f () #\a #\λ a linefeed
    #:key "" "ab" "~a" "10" #"" #"a\377" #"abcd" #rx"(a)|b" #px#"." (1) (1 . 2) ((1 . 2) (a . 3) 4 5 6) (#\a) ("a" "b") #() #(1 a) #&1"#;

/// The values that have no written form.
const MADE: &[fn(&mut Runtime) -> Value] = &[
    |_| Value::VOID,
    |_| Value::EOF,
    |_| crate::value::StructTypeId::from(Builtin::MutablePair).into(),
    |rt| rt.heap.record(Builtin::MutablePair.into(), &[Value::ZERO, Value::NULL]).unwrap().into(),
    |rt| {
        rt.heap
            .procedure(Callee::Primitive(Primitive::find("car").unwrap()).into(), &[])
            .unwrap()
            .into()
    },
    |rt| call(rt, "open-output-string", &[]),
    |rt| {
        let text = rt.heap.string("(1 a) b\nc").unwrap();
        call(rt, "open-input-string", &[text.into()])
    },
];

/// How many lists of arguments are drawn for each count that is too large to try in full.
const SAMPLES: usize = 600;

fn call(rt: &mut Runtime, name: &str, args: &[Value]) -> Value {
    rt.call_primitive(Primitive::find(name).unwrap(), args).unwrap()
}

struct Bench {
    rt: Runtime,
    names: Names,
    data: Vec<Datum>,
}

impl Bench {
    fn new() -> Bench {
        let limits = Limits { max_heap: 16 << 20, max_stack: 1 << 20, ..Limits::default() };
        let mut rt = Runtime::new(limits, CollectionMode::default(), Default::default()).unwrap();
        rt.set_output(Box::new(std::io::sink()));
        rt.set_error_output(Box::new(std::io::sink()));
        let (mut names, mut data, mut rest) = (Names::default(), Vec::new(), EDGES);
        while let Some((datum, used)) = read_datum(rest, &mut names).unwrap() {
            data.push(datum);
            rest = &rest[used..];
        }
        Bench { rt, names, data }
    }

    fn edges(&self) -> usize {
        self.data.len() + MADE.len()
    }

    /// A fresh copy, so that no call sees what another has changed.
    fn edge(&mut self, index: usize) -> Value {
        match self.data.get(index) {
            Some(datum) => self.rt.quote(datum, &self.names, None).unwrap(),
            None => MADE[index - self.data.len()](&mut self.rt),
        }
    }

    /// An edge for parameter `position`: mostly one of the kind that the row asks for.
    fn draw(&mut self, row: &Primitive, position: usize) -> usize {
        let below = |bench: &mut Bench, bound: usize| {
            call(&mut bench.rt, "random", &[Value::count(bound)]).as_count().unwrap()
        };
        let tries = if below(self, 4) == 0 { 1 } else { 50 };
        let mut index = 0;
        for _ in 0..tries {
            index = below(self, self.edges());
            let value = self.edge(index);
            if self.rt.is(value, row.argument(position)) {
                break;
            }
        }
        index
    }

    fn try_row(&mut self, row: &Primitive, edges: &[usize]) {
        if self.rt.heap.wants_collection() {
            self.rt.poll(&mut |_| {}).unwrap();
        }
        let args: Vec<Value> = edges.iter().map(|&index| self.edge(index)).collect();
        let rt = &mut self.rt;
        let written = |rt: &Runtime| -> Vec<String> {
            args.iter().map(|&arg| rt.print_to_string(arg, Style::Write).unwrap()).collect()
        };
        let ports =
            [Standard::Input, Standard::Output, Standard::Error].map(|p| (p, rt.current_port(p)));
        let outcome = (row.function)(rt, &args);
        ports.into_iter().for_each(|(which, port)| rt.set_current_port(which, port));
        let Ok(result) = outcome else { return };
        let context = format!("({} {})", row.name, written(rt).join(" "));
        for (position, &arg) in args.iter().enumerate() {
            assert!(rt.is(arg, row.argument(position)), "{context} accepts argument {position}");
        }
        assert!(rt.is(result, row.result), "{context} gives {}", rt.show(result));
        if row.effect == Effect::Pure {
            let again = (row.function)(rt, &args).unwrap();
            assert!(rt.eqv(result, again), "{context} is not pure");
        }
        let tag: Option<Tag> = args.first().map(|&arg| rt.heap.tag(arg));
        let bounds = match row.intrinsic {
            Some(Intrinsic::HasTag(tags)) => Some((tags, tags)),
            Some(Intrinsic::Bounded { surely, possibly }) => Some((surely, possibly)),
            _ => None,
        };
        if let (Some((surely, possibly)), Some(tag)) = (bounds, tag) {
            let allowed = if result.is_true() { possibly } else { !surely };
            assert!(allowed.contains(tag), "{context} gives {}", rt.show(result));
        }
        if row.effect != Effect::Writes {
            let after = written(rt);
            for (&index, after) in edges.iter().zip(after) {
                let fresh = self.edge(index);
                let before = self.rt.print_to_string(fresh, Style::Write).unwrap();
                assert_eq!(before, after, "{context} changes an argument");
            }
        }
    }
}

#[test]
fn every_row_tells_the_truth() {
    let mut bench = Bench::new();
    let edges = bench.edges();
    for (_, row) in Primitive::all() {
        call(&mut bench.rt, "random-seed", &[Value::ZERO]);
        let most = row.signature.positional().max(3);
        for count in (0..=most).filter(|&count| row.signature.accepts(count)) {
            let lists: Vec<Vec<usize>> = match count {
                0 => vec![Vec::new()],
                1 => (0..edges).map(|a| vec![a]).collect(),
                2 => (0..edges * edges).map(|n| vec![n / edges, n % edges]).collect(),
                _ => (0..SAMPLES)
                    .map(|_| (0..count).map(|at| bench.draw(row, at)).collect())
                    .collect(),
            };
            lists.iter().for_each(|list| bench.try_row(row, list));
        }
    }
}

#[test]
fn every_row_is_found_by_its_name() {
    for (id, row) in Primitive::all() {
        assert_eq!(Primitive::find(row.name), Some(id));
    }
    assert_eq!(Primitive::find("CAR"), None);
}
