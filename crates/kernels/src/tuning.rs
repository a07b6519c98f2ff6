//! Block sizes and switch points that a unit test can force, so that small matrices reach the code for large ones.

/// A constant from [`tunable!`](crate::tunable).
pub struct Tunable {
    /// The value outside tests.
    pub value: usize,
    /// In a unit test: returns this thread's value, and replaces it if given another.
    pub exchange: Option<fn(Option<usize>) -> usize>,
}

impl Tunable {
    /// The value. Outside the unit tests of its own crate, it is a constant.
    #[inline(always)]
    pub fn get(&self) -> usize {
        match self.exchange {
            Some(exchange) => exchange(None),
            None => self.value,
        }
    }

    /// Gives this thread another value, until the result is dropped.
    ///
    /// # Panics
    ///
    /// Outside the unit tests of the constant's own crate.
    pub fn force(&self, value: usize) -> Forced {
        let exchange = self.exchange.expect("only a unit test can force a constant");
        Forced { exchange, previous: exchange(Some(value)) }
    }
}

/// Restores a forced constant when it is dropped.
#[must_use]
pub struct Forced {
    exchange: fn(Option<usize>) -> usize,
    previous: usize,
}

impl Drop for Forced {
    fn drop(&mut self) {
        (self.exchange)(Some(self.previous));
    }
}

/// Declares constants of the type [`Tunable`].
///
/// ```
/// fusemat_kernels::tunable! {
///     /// The columns in a panel.
///     const PANEL = 32;
/// }
/// assert_eq!(PANEL.get(), 32);
/// ```
#[doc(hidden)]
#[macro_export]
macro_rules! tunable {
    ($($(#[$attribute:meta])* $visibility:vis const $name:ident = $value:expr;)*) => {$(
        $(#[$attribute])*
        $visibility const $name: $crate::tuning::Tunable = $crate::tuning::Tunable {
            value: $value,
            #[cfg(not(test))]
            exchange: None,
            #[cfg(test)]
            exchange: Some(|new| {
                extern crate std;
                std::thread_local!(static VALUE: core::cell::Cell<usize> = const { core::cell::Cell::new($value) });
                VALUE.replace(new.unwrap_or(VALUE.get()))
            }),
        };
    )*};
}
