//! `Debug` for types that hold a toolkit's objects or large arrays.

/// Prints the named values, and `..` for the rest.
macro_rules! debug_as {
    ($type:ty, $name:literal, |$this:pat_param| { $($field:ident: $value:expr),* $(,)? }) => {
        impl std::fmt::Debug for $type {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                let $this = self;
                f.debug_struct($name)
                    $(.field(stringify!($field), &$value))*
                    .finish_non_exhaustive()
            }
        }
    };
}
pub(crate) use debug_as;
