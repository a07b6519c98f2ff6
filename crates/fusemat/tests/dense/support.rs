//! Operands in random layouts, an allocation counter, and a way to look at panics.

use fusemat::prelude::*;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::{Cell, RefCell};
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

/// A fixed seed, and a share of the cases that `PROPTEST_CASES` asks for.
pub fn config(divisor: u32) -> ProptestConfig {
    let cases = ProptestConfig::default().cases.div_ceil(divisor);
    ProptestConfig { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() }
}

/// Empty, tiny and odd shapes, and some on both sides of a vector loop's steps and of a tile.
pub fn shapes() -> impl Strategy<Value = (usize, usize)> {
    prop_oneof![
        (0..5_usize, 0..5_usize),
        (1..45_usize, 1..45_usize),
        (60..700_usize, 1..3_usize),
        (1..4_usize, 20..99_usize)
    ]
}

#[derive(Clone, Copy, Debug)]
pub struct Placement {
    by_rows: bool,
    steps: (isize, isize),
    gap: usize,
}

impl Placement {
    pub const PACKED: Self = Self { by_rows: false, steps: (1, 1), gap: 0 };
}

/// Half are packed by columns, so that whole expressions often are.
pub fn placements() -> impl Strategy<Value = Placement> {
    let steps = (prop::sample::select(vec![1, 1, 1, -1, 2]), prop::sample::select(vec![1, 1, 1, -1]));
    let varied = (any::<bool>(), steps, 0..3_usize).prop_map(|(by_rows, steps, gap)| Placement { by_rows, steps, gap });
    prop_oneof![Just(Placement::PACKED), varied]
}

/// A matrix in a buffer of its own, whose gaps hold `filler`.
#[derive(Clone, Debug, PartialEq)]
pub struct Placed<T> {
    data: Vec<T>,
    shape: (usize, usize),
    strides: (isize, isize),
}

impl<T: Scalar> Placed<T> {
    pub fn new(
        shape: (usize, usize),
        Placement { by_rows, steps, gap }: Placement,
        filler: T,
        entry: impl Fn(usize, usize) -> T,
    ) -> Self {
        let (inner, outer) = if by_rows { (shape.1, shape.0) } else { shape };
        let pitch = (inner * steps.0.unsigned_abs()).max(1) + gap;
        let strides = (steps.0, steps.1 * pitch as isize);
        let strides = if by_rows { (strides.1, strides.0) } else { strides };
        let mut placed = Self { data: vec![filler; outer * pitch], shape, strides };
        for (i, j) in indices(shape) {
            placed.view_mut()[(i, j)] = entry(i, j);
        }
        placed
    }

    pub fn view(&self) -> MatrixRef<'_, T> {
        MatrixRef::from_strided(&self.data, self.shape, self.strides)
    }

    pub fn view_mut(&mut self) -> MatrixMut<'_, T> {
        MatrixMut::from_strided(&mut self.data, self.shape, self.strides)
    }
}

/// Column by column.
pub fn indices((rows, cols): (usize, usize)) -> impl Iterator<Item = (usize, usize)> {
    (0..cols).flat_map(move |j| (0..rows).map(move |i| (i, j)))
}

/// The matrix `10 i + j`.
pub fn labelled(rows: usize, cols: usize) -> MatrixXi {
    MatrixXi::from_fn(rows, cols, |i, j| (10 * i + j) as i32)
}

/// The product by its definition.
pub fn times<T: Number>(a: impl Operand<Scalar = T>, b: impl Operand<Scalar = T>) -> MatrixX<T> {
    let (a, b) = (a.into_base().into_dynamic().eval(), b.into_base().into_dynamic().eval());
    MatrixX::from_fn(a.nrows(), b.ncols(), |i, j| (0..a.ncols()).fold(T::zero(), |sum, k| sum + a[(i, k)] * b[(k, j)]))
}

/// Coefficients from -1 to 1, so that every order of the arithmetic is exact.
pub fn digits<T: ComplexField>(shape: (usize, usize), seed: u64) -> MatrixX<T> {
    let digit = |x: u8| T::Real::from_f64(f64::from(x % 3) - 1.0);
    MatrixX::<Complex<u8>>::random_seeded(shape.0, shape.1, seed)
        .map(|z| T::from_parts(digit(z.re), digit(z.im)))
        .eval()
}

/// Asserts the loops, products, temporaries and flops of each plan.
macro_rules! assert_plans {
    (
        $($plan:expr =>
            loops: $loops:literal, products: $products:literal, temporaries: $temporaries:literal, $flops:literal;)*
    ) => {$(
        let plan = $plan;
        let counts = (plan.steps().len() - plan.products(), plan.products(), plan.temporaries(), plan.flops());
        assert_eq!(counts, ($loops, $products, $temporaries, $flops), "{}: {plan}", stringify!($plan));
    )*};
}

thread_local! {
    static ALLOCATIONS: Cell<usize> = const { Cell::new(0) };
    static LARGEST: Cell<usize> = const { Cell::new(0) };
    static BYTES: Cell<usize> = const { Cell::new(0) };
    /// The last block, if it may only be there to ask for room: such a one has no type, and is freed before the next.
    static PROBE: Cell<Option<Layout>> = const { Cell::new(None) };
    /// The bytes that are held, and the most that have been.
    static HELD: Cell<(isize, isize)> = const { Cell::new((0, 0)) };
    /// The most bytes that may be held.
    static LIMIT: Cell<isize> = const { Cell::new(isize::MAX) };
    /// Blocks up to this size are granted beyond the limit.
    static GRANTED: Cell<usize> = const { Cell::new(32 << 10) };
    static CAUGHT: RefCell<Option<(String, String, u32)>> = const { RefCell::new(None) };
    static IS_CATCHING: Cell<bool> = const { Cell::new(false) };
}

fn count(layout: Layout) {
    ALLOCATIONS.set(ALLOCATIONS.get() + 1);
    LARGEST.set(LARGEST.get().max(layout.size()));
    BYTES.set(BYTES.get() + layout.size());
    PROBE.set((layout.align() == 1 && layout.size() > 2 << 10).then_some(layout));
    hold(layout.size() as isize);
}

fn hold(bytes: isize) {
    let (held, peak) = HELD.get();
    HELD.set((held + bytes, peak.max(held + bytes)));
}

fn is_refused(layout: Layout) -> bool {
    layout.size() > GRANTED.get()
        && HELD.get().0.saturating_add_unsigned(layout.size()) > LIMIT.get()
        && !std::thread::panicking()
}

struct Counting;

// SAFETY: every call is refused, or forwarded unchanged to the system allocator.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        if is_refused(layout) {
            return std::ptr::null_mut();
        }
        count(layout);
        // SAFETY: the caller's promise.
        unsafe { System.alloc(layout) }
    }
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        if is_refused(layout) {
            return std::ptr::null_mut();
        }
        count(layout);
        // SAFETY: the caller's promise.
        unsafe { System.alloc_zeroed(layout) }
    }
    unsafe fn realloc(&self, pointer: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        let new = Layout::from_size_align(size, layout.align()).unwrap_or(layout);
        // No system refuses to shrink a block.
        if size > layout.size() && is_refused(new) {
            return std::ptr::null_mut();
        }
        count(new);
        hold(-(layout.size() as isize));
        // SAFETY: the caller's promise.
        unsafe { System.realloc(pointer, layout, size) }
    }
    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        if PROBE.take() == Some(layout) {
            BYTES.set(BYTES.get() - layout.size());
        }
        hold(-(layout.size() as isize));
        // SAFETY: the caller's promise.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

/// The allocations that `work` makes on this thread.
pub fn allocations<U>(work: impl FnOnce() -> U) -> usize {
    let before = ALLOCATIONS.get();
    let _result = work();
    ALLOCATIONS.get() - before
}

/// Runs `work`, which may hold only so many bytes on this thread, but for small blocks such as the message of an error.
#[allow(dead_code, reason = "only some programs use it")]
pub fn with_memory<U>(bytes: isize, work: impl FnOnce() -> U) -> U {
    LIMIT.set(HELD.get().0 + bytes);
    let result = work();
    LIMIT.set(isize::MAX);
    result
}

/// The same, where not even the smallest block is granted beyond them.
#[allow(dead_code, reason = "only some programs use it")]
pub fn with_exact_memory<U>(bytes: isize, work: impl FnOnce() -> U) -> U {
    let granted = GRANTED.replace(0);
    let result = with_memory(bytes, work);
    GRANTED.set(granted);
    result
}

/// The bytes of the largest allocation that `work` makes on this thread.
pub fn largest_allocation(work: impl FnOnce()) -> usize {
    LARGEST.set(0);
    work();
    LARGEST.get()
}

/// The bytes of all the allocations that `work` makes on this thread, but for those that only ask for room.
#[allow(dead_code, reason = "only the tests of factorizations use it")]
pub fn allocated_bytes<U>(work: impl FnOnce() -> U) -> usize {
    let before = BYTES.get();
    let _result = work();
    BYTES.get() - before
}

/// The most bytes that `work` holds at once on this thread, and those that its result keeps.
#[allow(dead_code, reason = "only the tests of sparse solvers use it")]
pub fn peak_and_kept_bytes<U>(work: impl FnOnce() -> U) -> (isize, isize) {
    HELD.set((0, 0));
    let _result = work();
    (HELD.get().1, HELD.get().0)
}

pub fn on_threads<U: Send>(count: usize, work: impl FnOnce() -> U + Send) -> U {
    rayon::ThreadPoolBuilder::new().num_threads(count).build().unwrap().install(work)
}

/// The message, the file and the line of the panic that `work` ends in.
pub fn catch<U>(work: impl FnOnce() -> U) -> Option<(String, String, u32)> {
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let usual = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            let (payload, place) = (info.payload(), info.location().unwrap());
            let message = payload
                .downcast_ref::<String>()
                .cloned()
                .or(payload.downcast_ref::<&str>().map(|text| text.to_string()));
            match IS_CATCHING.get() {
                true => CAUGHT.set(Some((message.unwrap(), place.file().to_string(), place.line()))),
                false => usual(info),
            }
        }));
    });
    IS_CATCHING.set(true);
    let _outcome = panic::catch_unwind(AssertUnwindSafe(work));
    IS_CATCHING.set(false);
    CAUGHT.take()
}

/// Asserts a panic in the calling file whose message has all the given parts.
macro_rules! assert_refused {
    ($work:expr, $($part:literal),+) => {{
        let (message, file, line) = crate::support::catch(|| $work).expect(concat!("no panic in ", stringify!($work)));
        $(assert!(message.contains($part), "`{message}` lacks `{}`", $part);)+
        assert!(file == file!() && line.abs_diff(line!()) < 3, "`{message}` points at {file}:{line}");
    }};
}

/// One seeded suite for each function of a case, over the four scalars and every SIMD level.
#[allow(unused_macros, reason = "it serves the programs that have a module `matrices`")]
macro_rules! suites {
    ($($check:ident),*) => {
        mod suites {
            use fusemat::{Complex, SimdLevel};
            proptest::proptest! {
                #![proptest_config(crate::support::config(crate::matrices::COST))]
                $(#[test]
                fn $check(case in crate::matrices::cases()) {
                    use super::$check as check;
                    let checks = [check::<f64>, check::<f32>, check::<Complex<f64>>, check::<Complex<f32>>];
                    SimdLevel::for_each(|level| checks[(case.seed as usize + level as usize) % 4](case));
                })*
            }
        }
    };
}
