//! Compiles a loop for each vector width, and chooses among them at run time.

/// Defines `$name`, which runs the widest available compilation of `$portable`.
macro_rules! dispatch {
    ($(#[$doc:meta])* $name:ident = $portable:ident($($arg:ident: $type:ty),*) $(-> $result:ty)?) => {
        $(#[$doc])*
        pub(super) fn $name($($arg: $type),*) $(-> $result)? {
            #[cfg(target_arch = "x86_64")]
            if is_x86_feature_detected!("avx2") {
                #[target_feature(enable = "avx2")]
                fn avx2($($arg: $type),*) $(-> $result)? {
                    $portable($($arg),*)
                }
                // SAFETY: the processor has AVX2.
                return unsafe { avx2($($arg),*) };
            }
            $portable($($arg),*)
        }
    };
}

pub(crate) use dispatch;
