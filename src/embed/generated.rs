//! An instance's part in the [toolkit](crate::toolkit).

use std::panic::Location;

use super::{Aloe, IntoAloe, Value, give};
use crate::Result;
use crate::toolkit::{Function, Module, Objects};

impl Aloe {
    /// Takes in all of a module's functions, and gives `entry` as a procedure to
    /// [`call`](Aloe::call). It defines no name.
    ///
    /// An ill-formed module gets [`ErrorKind::Syntax`](crate::ErrorKind::Syntax), with the place
    /// in the Rust source that built the faulty part.
    ///
    /// ```
    /// let mut module = aloe::toolkit::Module::new();
    /// let main = module.declare("main", &["x"]);
    /// module.define(main, |body, args| body.primitive("cons", args));
    ///
    /// let error = aloe::Aloe::new()?.load(&module, main).unwrap_err();
    /// assert_eq!(error.message(), "main: `cons` does not take 1 argument");
    /// # Ok::<(), aloe::Error>(())
    /// ```
    #[track_caller]
    pub fn load(&mut self, module: &Module, entry: Function) -> Result<Value> {
        let place = Location::caller();
        self.request(|session| {
            let mut objects = Objects::default();
            session
                .add_generated(|generator| module.lower(entry, place, generator, &mut objects))?;
            let entry = session.run()?;
            give(session, |context| objects.define(context)).map(|()| entry)
        })
    }

    /// The code that the staged engine generates for a procedure, and for those that it calls,
    /// at this instance's tag level. The text is for people, and may change between releases.
    ///
    /// ```
    /// let mut aloe = aloe::Aloe::new()?;
    /// let answer = aloe.eval("(lambda () (* 6 7))")?;
    /// assert!(aloe.listing(&answer)?.contains("(return 42)"));
    /// # Ok::<(), aloe::Error>(())
    /// ```
    pub fn listing(&mut self, procedure: &Value) -> Result<String> {
        self.session.request(|session| {
            let procedure = give(session, |context| procedure.into_aloe(context))?;
            session.listing(procedure, "the value")
        })
    }
}
