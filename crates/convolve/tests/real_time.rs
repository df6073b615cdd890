//! The audio thread's calls neither allocate nor free.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use fieldwright_convolve::{ArrayConvolver, ArrayPlan, BandSplit, Beam, Burst, FEED_TAPS, Feed, Filters};

thread_local!(static CALLS: Cell<usize> = const { Cell::new(0) });

struct Counting;

// SAFETY: every request goes unchanged to the system's allocator.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        CALLS.set(CALLS.get() + 1);
        // SAFETY: the caller's promises are the same.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        CALLS.set(CALLS.get() + 1);
        // SAFETY: the caller's promises are the same.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

#[test]
fn playing_and_fading_leave_the_heap_alone_and_hand_back_all_filters() {
    let plan = ArrayPlan::new(2, 10, 4096, BandSplit::new(4), 128);
    let feeds = vec![Feed { output: 9, delay: 500, taps: [0.1; FEED_TAPS] }];
    let filters = Filters {
        band: vec![vec![0.1; 900]; 10],
        beams: vec![Beam { shaping: vec![0.1; 129], feeds }],
        treble: (0..10).map(|output| Burst { delay: 300 * output, taps: vec![0.1; 512] }).collect(),
    };
    let mut waiting: Vec<_> = (0..12).map(|_| plan.prepare(&filters)).collect();
    let mut retired = Vec::with_capacity(waiting.len());
    let mut convolver = ArrayConvolver::new(&plan);
    let (inputs, mut outputs) = ([0.5; 2 * 128], [0.0; 10 * 128]);

    let calls = CALLS.get();
    for input in [0, 1, 0] {
        convolver.set(input, waiting.pop().unwrap());
    }
    for block in 0..200 {
        if !convolver.is_fading(block % 2)
            && let Some(filters) = waiting.pop()
        {
            convolver.fade_to(block % 2, filters, 960);
        }
        if block == 20 {
            convolver.reset();
        }
        convolver.process(&inputs, &mut outputs);
        retired.extend(std::iter::from_fn(|| convolver.take_retired()));
    }
    assert_eq!(CALLS.get(), calls);
    assert_eq!(retired.len(), 10);
}
