//! Refuses a derivative that is nested in another of the same type. Their directions would be confused.
//!
//! J. Siskind and B. Pearlmutter, "Perturbation confusion and referential transparency", Proc. IFL, 2005.

use core::any::{TypeId, type_name};
use core::cell::Cell;

const DEPTH: usize = 8;

thread_local! {
    /// The number of derivatives that are being taken, and the types of the outermost.
    static ACTIVE: (Cell<usize>, [Cell<Option<TypeId>>; DEPTH]) =
        const { (Cell::new(0), [const { Cell::new(None) }; DEPTH]) };
}

/// Marks a type of dual as seeded on this thread, while it lives.
pub struct Active(());

impl Active {
    /// For duals `X` that go to the closure `F`. One that holds nothing cannot hold a dual.
    #[inline]
    #[track_caller]
    pub fn new<X: 'static, F>() -> Self {
        let is_confused = ACTIVE.with(|(depth, types)| {
            let own = Some(TypeId::of::<X>());
            if size_of::<F>() > 0 && types.iter().take(depth.get()).any(|outer| outer.get() == own) {
                return true;
            }
            types.get(depth.replace(depth.get() + 1)).inspect(|slot| slot.set(own));
            false
        });
        assert!(
            !is_confused,
            "a derivative is nested in another, and both use `{}`; make the inner point of the outer duals, with \
             `cast`",
            type_name::<X>()
        );
        Self(())
    }
}

impl Drop for Active {
    #[inline]
    fn drop(&mut self) {
        ACTIVE.with(|(depth, _)| depth.set(depth.get() - 1));
    }
}
