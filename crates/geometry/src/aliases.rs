//! Declares the short names of a type: for a dimension, and for `f32` and `f64`.

macro_rules! aliases {
    ($($($any:ident = $type:ty, $what:literal)? $(@ $own:ident)?: $f:ident $d:ident;)*) => {$(
        $(#[doc = concat!("A", $what, ".")]
        pub type $any<T> = $type;)?
        aliases!(@scalars $($any)? $($own)?: $f f32, $d f64);
    )*};
    (@scalars $any:ident: $($name:ident $scalar:ty),*) => {$(
        #[doc = concat!("[`", stringify!($any), "`] of `", stringify!($scalar), "`.")]
        pub type $name = $any<$scalar>;
    )*};
}
