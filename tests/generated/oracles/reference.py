"""Answers batch requests with the OpenJD reference inside PyPI's openjd-model."""

import json
import sys
from typing import Any

from openjd.expr import (
    ExprProfile,
    ExprType,
    ExprValue,
    FormatString,
    HostContext,
    PathFormat,
    PathMappingRule,
    evaluate_expression,
)


def evaluate(request: dict[str, Any]) -> ExprValue:
    windows = request["path_format"] == "windows"
    path_format = PathFormat.WINDOWS if windows else PathFormat.POSIX
    known = request.get("values", {})
    values = {
        name: ExprValue(known[name], type=of, path_format=path_format)
        if name in known
        else ExprValue.unresolved(of)
        for name, of in request.get("types", {}).items()
    }
    rules = [PathMappingRule.from_dict(r) for r in request.get("path_mapping", [])]
    profile = ExprProfile(host_context=HostContext.with_rules(rules))
    if "format" in request:
        return FormatString(request["expr"]).resolve(values, profile=profile)
    return evaluate_expression(
        request["expr"],
        values=values,
        profile=profile,
        target_type=ExprType(request["target"]) if "target" in request else None,
        operation_limit=request["operation_limit"],
        path_format=path_format,
    )


def answer(request: dict[str, Any]) -> dict[str, str]:
    try:
        result = evaluate(request)
    except ValueError as error:
        return {"error": str(error).partition("\n")[0]}
    except BaseException as error:
        # A panic in its Rust code has no class that can be imported.
        if type(error).__name__ != "PanicException":
            raise
        return {"error": "the reference panicked"}
    of = str(result.type)
    has_text = not (result.is_null or of.startswith("unresolved"))
    return {"type": of, "text": str(result) if has_text else ""}


if __name__ == "__main__":
    for line in sys.stdin:
        print(json.dumps(answer(json.loads(line))), flush=True)
