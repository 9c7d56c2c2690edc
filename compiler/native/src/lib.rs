//! Machine code for ITGL's SSA form, by Cranelift.
