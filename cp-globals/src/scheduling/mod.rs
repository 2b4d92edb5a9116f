//! Cost functions over tasks.
