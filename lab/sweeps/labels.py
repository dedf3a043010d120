"""Grouping points into curves, whose labels say what differs between them."""

import json


def value_text(value: object) -> str:
    """A stored setting as a label shows it."""
    if isinstance(value, dict) and value.keys() == {"formula"}:
        return str(value["formula"])
    if isinstance(value, dict) and isinstance(inner := value.get("settings"), dict):
        settings = ", ".join(f"{name}={value_text(item)}" for name, item in inner.items())
        return str(value.get("type")).removeprefix("user.") + f"({settings})" * bool(settings)
    if isinstance(value, list):
        return f"[{', '.join(map(value_text, value))}]"
    if isinstance(value, float):
        return f"{value:.10g}"
    return json.dumps(value, ensure_ascii=False) if isinstance(value, dict) else str(value)
