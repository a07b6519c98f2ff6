//! What lowering needs to know about the evaluation that it serves.

use crate::executor::overlap;
use crate::ir::{Leaf, Plan, Role};
use crate::shape::Shape;

pub struct Context<'a> {
    /// The destination, if it is behind an aliased handle.
    aliased_target: Option<(Leaf, Shape)>,
    /// If present, nothing is computed: each loop that would run is added to it.
    plan: Option<&'a mut Plan>,
}

impl<'a> Context<'a> {
    #[inline]
    pub fn reading() -> Self {
        Self { aliased_target: None, plan: None }
    }

    #[inline]
    pub fn writing(target: Leaf, shape: Shape, plan: Option<&'a mut Plan>) -> Self {
        Self { aliased_target: if let Role::Aliased = target.role { Some((target, shape)) } else { None }, plan }
    }

    /// The context of a subtree that is computed before the destination is touched.
    #[inline]
    pub fn for_temporary(&mut self) -> Context<'_> {
        Context { aliased_target: None, plan: self.plan() }
    }

    #[inline]
    pub fn plan(&mut self) -> Option<&mut Plan> {
        self.plan.as_deref_mut()
    }

    /// Marks a leaf, of the given shape, as read at arbitrary indices.
    #[inline]
    pub fn mark_gathered(&self, leaf: &mut Leaf, shape: Shape) {
        leaf.role = match (leaf.role, &self.aliased_target) {
            (Role::Aliased, Some((target, extent))) if overlap::intersect(leaf, shape, target, *extent) => {
                Role::GatheredAliased
            }
            _ if leaf.follows_loop() => Role::Gathered,
            (role, _) => role,
        };
    }
}
