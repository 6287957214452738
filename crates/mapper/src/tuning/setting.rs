//! Declares groups of numbers with their defaults, and sets any one of them by its name.

/// A number, or a group of them.
pub(super) trait Setting {
    /// `path` names a number within this, with dots between the levels. It is empty if this is the number.
    fn set(&mut self, path: &str, value: &str) -> Option<()>;
}

macro_rules! numbers {
    ($($number:ty),*) => {$(
        impl Setting for $number {
            fn set(&mut self, path: &str, value: &str) -> Option<()> {
                *self = value.parse().ok().filter(|_| path.is_empty())?;
                Some(())
            }
        }
    )*};
}
numbers!(u8, u16, u32, u64, usize, i32, i64, f64);

impl<T: Setting, const N: usize> Setting for [T; N] {
    fn set(&mut self, path: &str, value: &str) -> Option<()> {
        self.get_mut(path.parse::<usize>().ok()?)?.set("", value)
    }
}

/// A struct whose fields each have a default, and can be set by name.
macro_rules! group {
    ($(#[$doc:meta])* $name:ident { $($(#[$field_doc:meta])* $field:ident: $kind:ty = $default:expr,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug)]
        pub struct $name {
            $($(#[$field_doc])* pub(crate) $field: $kind,)*
        }

        impl Default for $name {
            fn default() -> Self {
                Self { $($field: $default,)* }
            }
        }

        impl $crate::tuning::setting::Setting for $name {
            fn set(&mut self, path: &str, value: &str) -> Option<()> {
                match path.split_once('.').unwrap_or((path, "")) {
                    $((stringify!($field), rest) => $crate::tuning::setting::Setting::set(&mut self.$field, rest, value),)*
                    _ => None,
                }
            }
        }
    };
}
pub(super) use group;
