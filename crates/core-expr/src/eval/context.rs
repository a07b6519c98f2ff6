//! What lowering needs to know about the evaluation that it serves.

use super::{Leaf, Plan, Role, overlap};
use crate::shape::Shape;

pub struct Context<'a> {
    /// The destination, if it is behind an aliased handle.
    shared_target: Option<(Leaf, Shape)>,
    /// If present, nothing is computed: each loop that would run is added to it.
    plan: Option<&'a mut Plan>,
}

impl<'a> Context<'a> {
    #[inline]
    pub fn reading() -> Self {
        Self { shared_target: None, plan: None }
    }

    #[inline]
    pub fn writing(target: Leaf, shape: Shape, plan: Option<&'a mut Plan>) -> Self {
        Self { shared_target: if let Role::Shared = target.role { Some((target, shape)) } else { None }, plan }
    }

    /// The context of a subtree that is computed before the destination is touched.
    #[inline]
    pub fn for_temporary(&mut self) -> Context<'_> {
        Context { shared_target: None, plan: self.plan() }
    }

    #[inline]
    pub fn plan(&mut self) -> Option<&mut Plan> {
        self.plan.as_deref_mut()
    }

    /// Marks a leaf, of the given shape, as read at arbitrary indices.
    #[inline]
    pub fn pin(&self, leaf: &mut Leaf, shape: Shape) {
        leaf.role = match (leaf.role, &self.shared_target) {
            (Role::Shared, Some((target, extent))) if overlap::intersect(leaf, shape, target, *extent) => {
                Role::Conflicting
            }
            _ if leaf.follows_loop() => Role::Pinned,
            (role, _) => role,
        };
    }
}
