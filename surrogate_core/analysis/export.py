"""The released path of names that are defined in `surrogate_core.export`."""

from surrogate_core.export import predict_from_json, to_json, to_module

__all__ = ["predict_from_json", "to_json", "to_module"]
