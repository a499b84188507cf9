"""What the OpenAPI document cannot find out by itself."""

import json
from typing import Any

from drf_spectacular.extensions import OpenApiAuthenticationExtension
from drf_spectacular.openapi import AutoSchema
from rest_framework import serializers
from rest_framework.utils.encoders import JSONEncoder

from holtera.core.problems import CONTENT_TYPE


class ProblemSerializer(serializers.Serializer[Any]):
    type = serializers.CharField()
    title = serializers.CharField()
    status = serializers.IntegerField()
    detail = serializers.CharField(help_text="The cause, in plain words.")


class BearerScheme(OpenApiAuthenticationExtension):  # type: ignore[no-untyped-call]
    target_class = "holtera.api.authentication.BearerAuthentication"
    name = "token"

    def get_security_definition(self, auto_schema: AutoSchema) -> dict[str, str]:
        return {"type": "http", "scheme": "bearer"}


class ProblemSchema(AutoSchema):
    def get_operation(self, *args: Any, **kwargs: Any) -> dict[str, Any] | None:
        operation = super().get_operation(*args, **kwargs)
        if operation:
            problem = self.resolve_serializer(ProblemSerializer, "response").ref
            operation["responses"]["default"] = {
                "description": "A refusal. If fields are at fault, `errors` lists them.",
                "content": {CONTENT_TYPE: {"schema": problem}},
            }
        return operation


def as_plain_data(result: dict[str, Any], **context: Any) -> Any:
    """A model's help text can be a ``Message``, which YAML cannot hold."""
    return json.loads(json.dumps(result, cls=JSONEncoder))
