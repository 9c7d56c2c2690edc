//! Finding the roots in native frames.
//!
//! Frames are linked by their frame pointers, and a return address keys the map of its frame's
//! roots. A program may be millions of frames deep, so a minor collection must not walk them all.
//! As it goes it *marks* a return address now and then, by swapping it for [`arch::pass_mark`]
//! (Cheng, Harper and Lee, "Generational Stack Collection"). While a mark stands, nothing has
//! returned past it, so the frames beyond it hold no young pointer and the next walk stops there.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::{Link, arch};
use crate::{Machine, Value};

const FRAMES_PER_MARK: usize = 64;

/// A return address that was swapped, and where it was.
#[repr(C)]
#[derive(Clone, Copy)]
struct Mark {
    address: usize,
    slot: usize,
}

#[repr(C)]
#[derive(Default)]
pub(super) struct Frames {
    /// The address of `marks`, and how many of them still stand, for `arch::pass_mark`.
    pub first_mark: usize,
    pub mark_count: usize,
    /// Outermost first.
    marks: Vec<Mark>,
    /// For a return address, where its frame's roots are from the frame pointer.
    maps: FxHashMap<usize, Box<[i32]>>,
    /// The code of each function, in order, with its procedure.
    functions: Vec<(Range<usize>, Option<u32>)>,
}

impl Machine {
    /// Describes a native function: its addresses, its procedure if it has one, and for the offset
    /// of each return address the offsets of the roots from the frame pointer.
    ///
    /// # Safety
    /// The function is at these addresses, and the maps are its own: the collector reads and writes
    /// the slots that they name, and a signal's handler abandons whatever runs at these addresses.
    pub unsafe fn add_function(
        &mut self,
        code: Range<usize>,
        procedure: Option<u32>,
        maps: impl IntoIterator<Item = (u32, Box<[i32]>)>,
    ) {
        let frames = &mut self.link.frames;
        for (offset, roots) in maps {
            frames.maps.insert(code.start + offset as usize, roots);
        }
        let place = frames
            .functions
            .partition_point(|(other, _)| other.start < code.start);
        frames.functions.insert(place, (code, procedure));
    }
}

impl Frames {
    /// If the address is in a native function, its procedure if it has one.
    fn function_at(&self, address: usize) -> Option<Option<u32>> {
        let after = self
            .functions
            .partition_point(|(code, _)| code.start <= address);
        let (code, procedure) = self.functions[..after].last()?;
        code.contains(&address).then_some(*procedure)
    }

    pub fn is_native(&self, address: usize) -> bool {
        self.function_at(address).is_some()
    }

    pub fn procedure_at(&self, address: usize) -> Option<u32> {
        self.function_at(address).flatten()
    }

    /// Forgets the marks of frames that were dropped.
    pub fn drop_marks_below(&mut self, stack_pointer: usize) {
        self.mark_count =
            self.marks[..self.mark_count].partition_point(|mark| mark.slot >= stack_pointer);
    }

    /// Visits the roots of each frame from `frame` outwards. `at` sees each return address that
    /// leads to native code first, and gives the real one, or nothing to stop.
    fn walk(
        &self,
        mut frame: usize,
        mut at: impl FnMut(&mut usize) -> Option<usize>,
        mut visit: impl FnMut(&mut Value),
    ) {
        // A deep stack is mostly one return address over and over, so the last map is kept at hand.
        let mut last = (0, &[][..]);
        while frame != 0 {
            // SAFETY: native frames and those of `arch::enter` are laid out as `arch` says, and the
            // compiler's maps name slots that hold values.
            unsafe {
                let slot = &mut *((frame + arch::RETURN_ADDRESS) as *mut usize);
                let caller = *(frame as *const usize);
                if *slot == arch::entry_return_address() {
                    // Rust's frames come next. They have no roots, and are skipped.
                    frame = *(caller.wrapping_add_signed(arch::OUTER_EXIT_FRAME) as *const usize);
                    continue;
                }
                let Some(address) = at(slot) else { return };
                if address != last.0 {
                    last = (address, self.maps.get(&address).map_or(&[], |roots| roots));
                }
                for &offset in last.1 {
                    visit(&mut *(caller.wrapping_add_signed(offset as isize) as *mut Value));
                }
                frame = caller;
            }
        }
    }
}

impl Link {
    /// Visits the roots of the frames that may have changed since the last call.
    pub(crate) fn each_changed_root(&mut self, visit: impl FnMut(&mut Value)) {
        let stand_in = arch::pass_mark as *const () as usize;
        let mut walked = 0;
        let mut new = Vec::new();
        let at = |slot: &mut usize| {
            let address = *slot;
            if address == stand_in {
                return None;
            }
            walked += 1;
            if walked % FRAMES_PER_MARK == 0 {
                new.push(Mark {
                    address,
                    slot: &raw const *slot as usize,
                });
                *slot = stand_in;
            }
            Some(address)
        };
        self.frames.walk(self.exit_frame, at, visit);
        let frames = &mut self.frames;
        frames.marks.truncate(frames.mark_count);
        frames.marks.extend(new.into_iter().rev());
        frames.first_mark = frames.marks.as_ptr() as usize;
        frames.mark_count = frames.marks.len();
    }

    /// Visits the roots of all frames.
    pub(crate) fn each_root(&mut self, visit: impl FnMut(&mut Value)) {
        let stand_in = arch::pass_mark as *const () as usize;
        let mut marks = self.frames.marks[..self.frames.mark_count].iter().rev();
        let at = |slot: &mut usize| {
            if *slot == stand_in {
                marks.next().map(|mark| mark.address)
            } else {
                Some(*slot)
            }
        };
        self.frames.walk(self.exit_frame, at, visit);
    }
}
