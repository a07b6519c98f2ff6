//! What lowering needs to know about the evaluation that it serves.

use crate::executor::overlap;
use crate::ir::{Leaf, Plan, Role};
use crate::shape::Shape;

pub struct Context<'a> {
    /// The destination, if it is behind an aliased handle.
    aliased_target: Option<(Leaf, Shape)>,
    /// The leaf of a product that is to be computed into the destination, and that destination.
    product_target: Option<(*const Leaf, Leaf)>,
    /// If present, nothing is computed: each loop that would run is added to it.
    plan: Option<&'a mut Plan>,
}

impl<'a> Context<'a> {
    #[inline]
    pub fn reading() -> Self {
        Self { aliased_target: None, product_target: None, plan: None }
    }

    #[inline]
    pub fn writing(target: Leaf, shape: Shape, plan: Option<&'a mut Plan>) -> Self {
        let aliased_target = if let Role::Aliased = target.role { Some((target, shape)) } else { None };
        Self { aliased_target, product_target: None, plan }
    }

    /// The context of a subtree that is computed before the destination is touched.
    #[inline]
    pub fn for_temporary(&mut self) -> Context<'_> {
        Context { aliased_target: None, product_target: None, plan: self.plan() }
    }

    #[inline]
    pub fn plan(&mut self) -> Option<&mut Plan> {
        self.plan.as_deref_mut()
    }

    /// The same, but the product that has this leaf goes to the target.
    ///
    /// # Safety
    ///
    /// The product will be lowered in a window of the target's shape, which repeats no index. The target can hold its
    /// scalars, and no factor reads it. It is writable, unless a plan is recorded.
    #[inline]
    pub unsafe fn with_product_in(&mut self, leaf: *const Leaf, target: Leaf) -> Context<'_> {
        Context { aliased_target: self.aliased_target, product_target: Some((leaf, target)), plan: self.plan() }
    }

    /// Where the product that has this leaf goes, if not to a temporary.
    #[inline]
    pub fn target_of_product(&self, leaf: *const Leaf) -> Option<Leaf> {
        self.product_target.filter(|offer| offer.0 == leaf).map(|offer| offer.1)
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
