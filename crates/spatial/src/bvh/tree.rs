//! The hierarchy, and its nodes as users see them.

use super::build::build;
use super::nodes::{Bounds, Child, Node};
use crate::error::{SpatialError, collected};
use alloc::vec::Vec;
use core::fmt;
use fusemat_core_expr::{Const, RealField};
use fusemat_geometry::AlignedBox;

/// A bounding-volume hierarchy: a tree of boxes around objects of any kind, in `N` dimensions. It knows each object by
/// its index and its box, and asks a closure for anything more. For triangles, there is
/// [`TriangleMesh`](crate::TriangleMesh).
///
/// Boxes that touch intersect. Queries allocate nothing, and no input makes the tree more than 37 levels deep.
#[doc = example!(bvh;
    "let region = AlignedBox2d::new(vector![0.5, 0.5], vector![2.0, 2.0]);",
    "assert_eq!(bvh.intersecting(&region).count(), 2);"
)]
///
/// # References
///
/// I. Wald, "On fast construction of SAH-based bounding volume hierarchies", IEEE Symposium on Interactive Ray Tracing,
/// 2007.
#[doc(alias("KdBVH", "AABB", "Qbvh", "RTree"))]
#[derive(Clone)]
pub struct Bvh<T, const N: usize = 3> {
    /// There is always a root.
    pub(super) nodes: Vec<Node<T, N>>,
    pub(super) bounds: Bounds<T, N>,
    len: usize,
}

impl<T: RealField, const N: usize> fmt::Debug for Bvh<T, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Bvh").field("len", &self.len).field("bounds", &self.bounds.0).finish_non_exhaustive()
    }
}

impl<T: RealField, const N: usize> Bvh<T, N> {
    /// Builds the tree by the surface-area heuristic, in `O(n log n)` time. A box may be flat, or a point.
    ///
    /// # Errors
    ///
    /// `NotFinite`; `EmptyBox`; `TooLarge`; `OutOfMemory`.
    #[doc = example!("assert!(Bvh::new([AlignedBox3d::empty()]).is_err());")]
    pub fn new(boxes: impl IntoIterator<Item = AlignedBox<T, Const<N>>>) -> Result<Self, SpatialError> {
        let object = |(index, bounds)| Ok((Bounds::of(&bounds).checked(index)?, index as u32));
        let mut objects = collected(boxes.into_iter().enumerate().map(object))?;
        let nodes = build(&mut objects)?;
        Ok(Self { bounds: nodes[0].whole(), nodes, len: objects.len() })
    }

    /// Numbers the objects in the order of the tree, and returns their old numbers.
    pub(crate) fn renumber(&mut self) -> Result<Vec<u32>, SpatialError> {
        let mut old = crate::error::reserve(self.len)?;
        for child in self.nodes.iter_mut().flat_map(|node| &mut node.children).filter(|child| **child != Child::NONE) {
            if let Some(index) = child.object() {
                *child = Child::of_object(old.len() as u32);
                old.push(index as u32);
            }
        }
        Ok(old)
    }

    /// Takes a new box for each object, and keeps the shape of the tree. That is many times faster than building it.
    /// Queries stay right however far the objects have moved, but become slower.
    ///
    /// # Errors
    ///
    /// `CountChanged`, and those of [`new`](Self::new). They leave the tree as it was.
    #[doc = example!(bvh;
        "let mut bvh = bvh;",
        "bvh.refit(boxes.map(|old| old.translated(vector![0.0, 5.0])))?;",
        "assert_eq!(bvh.root().bounds().min()[1], 5.0);"
    )]
    pub fn refit(&mut self, boxes: impl IntoIterator<Item = AlignedBox<T, Const<N>>>) -> Result<(), SpatialError> {
        let boxes = collected(boxes.into_iter().enumerate().map(|(index, bounds)| Bounds::of(&bounds).checked(index)))?;
        if boxes.len() != self.len {
            return Err(SpatialError::CountChanged { count: boxes.len(), expected: self.len });
        }
        self.refit_with(|index| boxes[index].0);
        Ok(())
    }

    /// The corners are sound.
    pub(crate) fn refit_with(&mut self, corners: impl Fn(usize) -> [[T; N]; 2]) {
        for index in (0..self.nodes.len()).rev() {
            let children = self.nodes[index].children.into_iter().take_while(|&child| child != Child::NONE);
            for (lane, child) in children.enumerate() {
                let bounds = child
                    .object()
                    .map_or_else(|| self.nodes[child.0 as usize].whole(), |object| Bounds(corners(object)));
                self.nodes[index].set_lane(lane, bounds);
            }
        }
        self.bounds = self.nodes[0].whole();
    }

    /// The number of objects.
    #[doc = example!(bvh; "assert_eq!(bvh.len(), 3);")]
    pub fn len(&self) -> usize {
        self.len
    }

    /// Whether there are none.
    #[doc = example!("assert!(Bvh::<f64, 3>::new([])?.is_empty());")]
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// A copy of the box of each object.
    #[doc = example!(bvh; "assert_eq!(bvh.boxes(), boxes);")]
    pub fn boxes(&self) -> Vec<AlignedBox<T, Const<N>>> {
        let mut boxes = alloc::vec![AlignedBox::empty(); self.len];
        for (node, lane) in self.nodes.iter().flat_map(|node| node.lanes().map(move |lane| (node, lane))) {
            node.children[lane].object().into_iter().for_each(|index| boxes[index] = node.lane(lane).to_box());
        }
        boxes
    }

    /// The node that has all the objects below it, for a traversal of your own.
    #[doc = example!(bvh; "assert_eq!(bvh.root().children().count(), 3);")]
    #[doc(alias = "getRootIndex")]
    #[inline]
    pub fn root(&self) -> BvhNode<'_, T, N> {
        BvhNode { nodes: &self.nodes, child: Child(0), bounds: self.bounds }
    }
}

/// A node of a [`Bvh`]: one object, or up to four other nodes.
#[doc = example!(bvh;
    "fn count(node: BvhNode<'_, f64, 2>) -> usize {",
    "    node.object().map_or_else(|| node.children().map(count).sum(), |_| 1)",
    "}",
    "assert_eq!(count(bvh.root()), 3);"
)]
#[derive(Clone, Copy)]
pub struct BvhNode<'a, T, const N: usize> {
    nodes: &'a [Node<T, N>],
    child: Child,
    pub(super) bounds: Bounds<T, N>,
}

impl<T: RealField, const N: usize> fmt::Debug for BvhNode<'_, T, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("BvhNode").field("object", &self.object()).field("bounds", &self.bounds.0).finish()
    }
}

impl<'a, T: RealField, const N: usize> BvhNode<'a, T, N> {
    /// The least box around its objects.
    #[doc = example!(bvh; "assert_eq!(bvh.root().bounds().max()[0], 5.0);")]
    #[doc(alias = "getVolume")]
    #[inline(always)]
    pub fn bounds(&self) -> AlignedBox<T, Const<N>> {
        self.bounds.to_box()
    }

    /// The index of its object, if it is one.
    #[doc = example!(bvh; "assert_eq!(bvh.root().object(), None);")]
    #[inline(always)]
    pub fn object(&self) -> Option<usize> {
        self.child.object()
    }

    /// The nodes just below it. An object has none.
    #[doc = example!(bvh; "assert!(bvh.root().children().all(|child| child.object().is_some()));")]
    #[doc(alias = "getChildren")]
    #[inline(always)]
    pub fn children(&self) -> impl Iterator<Item = Self> + use<'a, T, N> {
        let nodes = self.nodes;
        let own = nodes.get(self.child.0 as usize).into_iter();
        own.flat_map(move |node| {
            node.lanes().map(move |lane| Self { nodes, child: node.children[lane], bounds: node.lane(lane) })
        })
    }
}
