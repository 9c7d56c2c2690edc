//! Drops the copies that tables and heaps make of their keys, where nothing could tell.
//!
//! A key is copied on its way in and on its way out, so that no replacement can change the one in the
//! table. A copy is in the class of its original. So if no node of that class, or below it, is replaced
//! in or compared by identity, the original will do.

use itgl_runtime::Prim;

use crate::{Flow, Kind, Program};

pub fn run(program: &mut Program, flow: &Flow) {
    program.walk_up(&mut |expr| {
        if let Kind::Prim(Prim::Freeze | Prim::Thaw, key) = &mut expr.kind
            && !flow.sharing_shows(expr.cell)
        {
            *expr = key[0].take();
        }
    });
}
