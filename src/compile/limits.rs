/// The builder methods of a type with a `limits` field.
macro_rules! limit_setters {
    () => {
        /// Gives up on a request after this long.
        pub fn time_limit(mut self, limit: std::time::Duration) -> Self {
            self.limits.time = Some(limit);
            self
        }

        /// Gives up on a request after this many steps, which repeat on any machine.
        pub fn work_limit(mut self, steps: u64) -> Self {
            self.limits.work = Some(steps);
            self
        }

        /// Gives up on a request whose diagrams or tables would pass this many bytes. The default
        /// is 2 GiB.
        pub fn memory_limit(mut self, bytes: usize) -> Self {
            self.limits.memory = Some(bytes);
            self
        }

        /// Gives up when `handle` is cancelled, from any thread.
        pub fn cancel_with(mut self, handle: $crate::CancelHandle) -> Self {
            self.limits.cancel = handle;
            self
        }
    };
}
pub(crate) use limit_setters;
