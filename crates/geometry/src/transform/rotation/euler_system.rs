//! The conventions of Euler angles.

/// An axis of an [`EulerSystem`]. A turn about a negative axis is the opposite turn about the positive one.
#[doc = example!("assert_eq!(EulerSystem::ZYX.axes()[0], EulerAxis::Z);")]
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub enum EulerAxis {
    /// The first axis.
    X,
    /// The second axis.
    Y,
    /// The third axis.
    Z,
    /// Against the first axis.
    NegativeX,
    /// Against the second axis.
    NegativeY,
    /// Against the third axis.
    NegativeZ,
}

impl EulerAxis {
    pub(crate) const fn index(self) -> usize {
        self as usize % 3
    }

    pub(super) const fn is_negative(self) -> bool {
        self as usize >= 3
    }
}

/// The three axes of [`EulerAngles`](crate::EulerAngles), and whether they move with the body.
///
/// With the axes `a, b, c` and the angles `α, β, γ`:
///
/// - an **intrinsic** system, as the constants are, turns about the body's own axes: `R = Ra(α) Rb(β) Rc(γ)`;
/// - an **extrinsic** one turns about fixed axes: `R = Rc(γ) Rb(β) Ra(α)`.
#[doc = example!(
    "use EulerAxis as A;",
    "let yaw_pitch_roll = EulerAngles::new(EulerSystem::ZYX, 0.3, 0.2, 0.1);",
    "let roll_pitch_yaw = EulerAngles::new(EulerSystem::extrinsic(A::X, A::Y, A::Z), 0.1, 0.2, 0.3);",
    "assert!(yaw_pitch_roll.is_approx(roll_pitch_yaw, 1e-15));"
)]
#[doc(alias = "EulerRot")]
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct EulerSystem {
    axes: [EulerAxis; 3],
    is_extrinsic: bool,
}

macro_rules! systems {
    ($($name:ident $a:ident $b:ident $c:ident,)*) => {$(
        #[doc = concat!("About ", stringify!($a), ", then the new ", stringify!($b), ", then the newest ",
            stringify!($c), ".")]
        pub const $name: Self = Self::intrinsic(EulerAxis::$a, EulerAxis::$b, EulerAxis::$c);
    )*};
}

impl EulerSystem {
    systems! {
        XYZ X Y Z, XZY X Z Y, YXZ Y X Z, YZX Y Z X, ZXY Z X Y, ZYX Z Y X,
        XYX X Y X, XZX X Z X, YXY Y X Y, YZY Y Z Y, ZXZ Z X Z, ZYZ Z Y Z,
    }

    /// Turns about axes that move with the body.
    ///
    /// # Panics
    ///
    /// If the second axis lies along one of the others.
    #[doc = example!("assert_eq!(EulerSystem::intrinsic(EulerAxis::Z, EulerAxis::X, EulerAxis::Z), EulerSystem::ZXZ);")]
    #[track_caller]
    pub const fn intrinsic(a: EulerAxis, b: EulerAxis, c: EulerAxis) -> Self {
        assert!(a.index() != b.index() && b.index() != c.index(), "the second Euler axis must differ from the others");
        Self { axes: [a, b, c], is_extrinsic: false }
    }

    /// Turns about axes that stay.
    ///
    /// # Panics
    ///
    /// If the second axis lies along one of the others.
    #[doc = example!("assert!(EulerSystem::extrinsic(EulerAxis::X, EulerAxis::Y, EulerAxis::Z).is_extrinsic());")]
    #[track_caller]
    pub const fn extrinsic(a: EulerAxis, b: EulerAxis, c: EulerAxis) -> Self {
        Self { is_extrinsic: true, ..Self::intrinsic(a, b, c) }
    }

    /// The axes, in the order of the angles.
    #[doc = example!("assert_eq!(EulerSystem::XYX.axes(), [EulerAxis::X, EulerAxis::Y, EulerAxis::X]);")]
    pub const fn axes(self) -> [EulerAxis; 3] {
        self.axes
    }

    /// Whether the axes stay.
    #[doc = example!("assert!(!EulerSystem::XYZ.is_extrinsic());")]
    pub const fn is_extrinsic(self) -> bool {
        self.is_extrinsic
    }

    /// Whether the three axes differ. Otherwise the last lies along the first, as in proper Euler angles.
    #[doc = example!("assert!(EulerSystem::XYZ.is_tait_bryan() && !EulerSystem::ZXZ.is_tait_bryan());")]
    pub const fn is_tait_bryan(self) -> bool {
        self.axes[0].index() != self.axes[2].index()
    }
}
