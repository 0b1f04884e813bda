"""The profiler, and the robustness of the design that it holds."""
