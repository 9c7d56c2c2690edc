//! Step-by-step traces of ITGL runs, as text and as a page.
