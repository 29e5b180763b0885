//! The table of struct types. Exceptions and the library's own objects are records too.

use std::borrow::Cow;

use aloe_syntax::{Id, Table};

use crate::value::StructTypeId;
use crate::{Result, Runtime};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct StructType {
    pub name: Cow<'static, str>,
    pub parent: Option<StructTypeId>,
    /// How many fields an instance has, the parent's included.
    pub fields: usize,
    /// Whether printing and `equal?` may look at the fields that this type adds.
    pub transparent: bool,
    /// For a prefab type, which of the fields that it adds are mutable.
    pub prefab: Option<Box<[usize]>>,
}

macro_rules! builtins {
    ($($(#[$doc:meta])* $builtin:ident $(: $parent:ident)? = $name:literal, $fields:literal;)*) => {
        /// The types that every runtime starts with. The prelude says `(#%builtin-type 'name)`.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Builtin {
            $($(#[$doc])* $builtin,)*
        }

        const BUILTINS: &[(Builtin, &str, &[Builtin], usize)] =
            &[$((Builtin::$builtin, $name, &[$(Builtin::$parent)?], $fields),)*];
    };
}

// Each line gives the parent, the name, and the number of fields with the parent's.
builtins! {
    /// Its fields are the message and the marks.
    Exn = "exn", 2;
    Fail: Exn = "exn:fail", 2;
    User: Fail = "exn:fail:user", 2;
    Contract: Fail = "exn:fail:contract", 2;
    DivideByZero: Contract = "exn:fail:contract:divide-by-zero", 2;
    Arity: Contract = "exn:fail:contract:arity", 2;
    Variable: Contract = "exn:fail:contract:variable", 3;
    Continuation: Contract = "exn:fail:contract:continuation", 2;
    Filesystem: Fail = "exn:fail:filesystem", 2;
    Read: Fail = "exn:fail:read", 3;
    Syntax: Fail = "exn:fail:syntax", 3;
    Unsupported: Fail = "exn:fail:unsupported", 2;
    Support: Fail = "exn:fail:support", 2;
    NoMatch: Fail = "exn:misc:match", 2;
    Marks = "continuation-mark-set", 2;
    /// What an escape continuation throws.
    Escape = "escape", 2;
    /// Its field is its name, or `#f`.
    PromptTag = "continuation-prompt-tag", 1;

    InputPort = "input-port", 5;
    OutputPort = "output-port", 5;

    /// A procedure's name and arity, where they are settled at run time.
    Disguise = "disguise", 5;

    /// What a primitive needs to have from the methods of structs.
    Questions = "questions", 1;

    MutablePair = "mpair", 2;
    Flvector = "flvector", 1;
    Fxvector = "fxvector", 1;
    Regexp = "regexp", 3;
    /// Its field is an immutable string.
    Path = "path", 1;
    Promise = "promise", 2;
    Stream = "stream", 3;
    Hash = "hash", 6;
    Set = "set", 6;
    /// It has as many fields as its template has gaps, and three more.
    Code = "code", 3;
    /// What stands for a variable of a later stage: its name, and the place of its binder.
    Future = "future", 2;
    Locus = "locus", 3;
    Namespace = "namespace", 1;
    NamespaceAnchor = "namespace-anchor", 1;

    Entry = "table-entry", 4;
}

impl Builtin {
    pub fn find(name: &str) -> Option<Builtin> {
        BUILTINS.iter().find(|row| row.1 == name).map(|row| row.0)
    }

    /// The built-in type with this id, unless it is a program's own.
    #[inline]
    pub fn of(id: StructTypeId) -> Option<Builtin> {
        BUILTINS.get(id.index()).map(|row| row.0)
    }

    pub(crate) fn table() -> Table<StructTypeId, StructType> {
        let describe =
            |&(builtin, name, parent, fields): &(Builtin, &'static str, &[Builtin], _)| {
                let parent = parent.first().map(|&parent| parent.into());
                let transparent = builtin == Builtin::Exn || name.starts_with("exn:");
                StructType { name: name.into(), parent, fields, transparent, prefab: None }
            };
        BUILTINS.iter().map(describe).collect()
    }
}

impl From<Builtin> for StructTypeId {
    #[inline]
    fn from(builtin: Builtin) -> StructTypeId {
        StructTypeId::from_index(builtin as usize)
    }
}

impl Runtime {
    #[inline]
    pub fn struct_type(&self, id: StructTypeId) -> &StructType {
        &self.struct_types[id]
    }

    pub fn add_struct_type(&mut self, struct_type: StructType) -> Result<StructTypeId> {
        self.heap.charge(2 * size_of::<StructType>() + struct_type.name.len())?;
        Ok(self.struct_types.push(struct_type))
    }

    /// A prefab type is the same as any other of its shape, wherever that was declared.
    pub fn add_prefab_type(&mut self, wanted: StructType) -> Result<StructTypeId> {
        match self.struct_types.values().iter().position(|other| *other == wanted) {
            Some(index) => Ok(StructTypeId::from_index(index)),
            None => self.add_struct_type(wanted),
        }
    }

    /// A type, then its parent, and so on.
    #[inline]
    pub fn ancestry(&self, id: StructTypeId) -> impl Iterator<Item = StructTypeId> {
        std::iter::successors(Some(id), |&id| self.struct_types[id].parent)
    }

    /// A type, and then the descendants that it has so far.
    pub fn family(&self, head: StructTypeId) -> impl Iterator<Item = StructTypeId> {
        let younger = (head.index()..self.struct_types.len()).map(StructTypeId::from_index);
        younger.filter(move |&id| self.is_subtype(id, head))
    }

    /// Whether `id` is `ancestor` or descends from it.
    #[inline]
    pub fn is_subtype(&self, id: StructTypeId, ancestor: StructTypeId) -> bool {
        id == ancestor || self.ancestry(id).any(|id| id == ancestor)
    }
}
