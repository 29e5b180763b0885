//! Values that survive a collection without an engine's help.

use std::cell::RefCell;
use std::rc::Rc;

use crate::Value;

/// A word outside the moving spaces, at an address that generated code may embed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct StaticSlot(pub(super) usize);

impl StaticSlot {
    pub fn address(self) -> usize {
        self.0
    }
}

#[derive(Debug, Default)]
pub(super) struct Handles {
    pub(super) values: Vec<Value>,
    free: Vec<usize>,
}

/// A value that stays alive, and follows its object, until this handle is dropped.
#[derive(Debug)]
pub struct Rooted {
    handles: Rc<RefCell<Handles>>,
    index: usize,
}

impl Rooted {
    pub(super) fn new(handles: &Rc<RefCell<Handles>>, value: Value) -> Rooted {
        let mut table = handles.borrow_mut();
        let index = table.free.pop().unwrap_or_else(|| {
            table.values.push(Value::VOID);
            table.values.len() - 1
        });
        table.values[index] = value;
        Rooted { handles: handles.clone(), index }
    }

    #[inline]
    pub fn get(&self) -> Value {
        self.handles.borrow().values[self.index]
    }

    #[inline]
    pub fn set(&self, value: Value) {
        self.handles.borrow_mut().values[self.index] = value;
    }
}

/// A value that stays alive as long as its heap.
#[derive(Clone, Copy, Debug)]
pub struct Permanent(usize);

impl Rooted {
    pub fn permanent(&self) -> Permanent {
        let value = self.get();
        let values = &mut self.handles.borrow_mut().values;
        values.push(value);
        Permanent(values.len() - 1)
    }
}

impl super::Heap {
    pub fn permanent(&self, Permanent(index): Permanent) -> Value {
        self.handles.borrow().values[index]
    }
}

impl Clone for Rooted {
    fn clone(&self) -> Rooted {
        Rooted::new(&self.handles, self.get())
    }
}

impl Drop for Rooted {
    fn drop(&mut self) {
        let mut table = self.handles.borrow_mut();
        table.values[self.index] = Value::VOID;
        table.free.push(self.index);
    }
}
