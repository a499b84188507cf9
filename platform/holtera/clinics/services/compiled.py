"""Make a statement's SQL once, for those that run with every chunk of live signal.

Django takes several times as long to build and compile a query as the database takes to run it.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import cache, wraps
from typing import Any, ParamSpec, TypeVar

from django.db import DEFAULT_DB_ALIAS, connections
from django.db.models import Expression, Field, Model, QuerySet, Value
from django.db.models.query import ModelIterable, get_related_populators
from django_scopes import get_scope, scope

from ..models import ClinicOwned

P = ParamSpec("P")
Row = TypeVar("Row")


class Slot(Expression):
    """Stands for a value while a query is compiled. It has the type of its example."""

    def __init__(self, place: int, example: object) -> None:
        super().__init__(output_field=Value(example).output_field)
        self.place = place

    def as_sql(self, compiler: Any, connection: Any) -> tuple[str, Any]:
        return "%s", [self]


class CompiledQuery:
    def __init__(self, queryset: QuerySet[Any, Any]) -> None:
        compiler: Any = queryset.query.get_compiler(DEFAULT_DB_ALIAS)
        self.sql, self.parameters = compiler.as_sql()
        columns = [each[0] for each in compiler.select[: compiler.col_count]]
        self.compiler, self.converters = compiler, compiler.get_converters(columns)
        self.model = queryset.model if queryset._iterable_class is ModelIterable else None
        if self.model:
            own = compiler.klass_info["select_fields"]
            self.own = slice(own[0], own[-1] + 1)
            self.names = [column.target.attname for column in columns[self.own]]
            self.related = get_related_populators(  # type: ignore[call-arg]
                compiler.klass_info, compiler.select, DEFAULT_DB_ALIAS
            )

    def run(self, values: Sequence[object]) -> Iterator[Any]:
        connection = connections[DEFAULT_DB_ALIAS]
        parameters = [
            each.output_field.get_db_prep_value(values[each.place], connection)
            if isinstance(each, Slot)
            else each
            for each in self.parameters
        ]
        with connection.cursor() as cursor:
            cursor.execute(self.sql, parameters)
            rows = cursor.fetchall()
        for row in self.compiler.apply_converters(rows, self.converters):
            if self.model is None:
                yield tuple(row)
                continue
            found = self.model.from_db(DEFAULT_DB_ALIAS, self.names, row[self.own])
            for each in self.related:
                each.populate(row, found)
            yield found


def compiled(build: Callable[P, QuerySet[Any, Row]]) -> Callable[P, list[Row]]:
    """Turn a function that builds a query into one that returns its models, or its tuples.

    It is called once for each shape of its arguments, which are positional, and are values or
    lists of values. It gets stand-ins, so it may only pass them to look-ups, and must read no other
    value that changes. A list's last value may be repeated, so it must not matter how often one
    comes. For a list of foreign keys, write ``patient__id__in``.

    The clinic in scope applies as it does to any query.
    """
    queries: dict[object, CompiledQuery] = {}
    builder: Callable[..., QuerySet[Any, Row]] = build

    @wraps(build)
    def run(*arguments: P.args, **unused: P.kwargs) -> list[Row]:
        current = get_scope()
        clinic = current.get("clinic") if current.get("_enabled", True) else None
        given = [clinic and clinic.id, *map(_padded, arguments)]
        values = [x for each in given for x in (each if isinstance(each, list) else [each])]
        lengths = (len(each) if isinstance(each, list) else None for each in given)
        shape = (current.get("_enabled", True), *lengths, *map(type, values))
        if shape not in queries:
            slots = (None if x is None else Slot(at, x) for at, x in enumerate(values))
            in_scope, *stand_ins = (
                [next(slots) for _ in each] if isinstance(each, list) else next(slots)
                for each in given
            )
            if clinic:
                with scope(clinic=in_scope):
                    queries[shape] = CompiledQuery(builder(*stand_ins).all())
            else:
                queries[shape] = CompiledQuery(builder(*stand_ins).all())
        return list(queries[shape].run(values))

    return run


def _padded(argument: object) -> object:
    """Lists grow to a power of two, so that there are few shapes to compile."""
    if not isinstance(argument, list):
        return argument
    return argument + argument[-1:] * (2 ** (len(argument) - 1).bit_length() - len(argument))


def insert_row(row: ClinicOwned) -> None:
    """Do what ``save`` does for a new row that has no defaults in the database."""
    sql, fields = _insert(type(row))
    _execute(sql, fields, [field.pre_save(row, add=True) for field in fields])


def update_row(row: ClinicOwned, **changes: object) -> None:
    vars(row).update(changes)
    sql, fields = _update(type(row), *changes)
    _execute(sql, fields, [*changes.values(), row.id])


def _execute(sql: str, fields: Sequence["Field[Any, Any]"], values: Sequence[object]) -> None:
    connection = connections[DEFAULT_DB_ALIAS]
    pairs = zip(fields, values, strict=True)
    with connection.cursor() as cursor:
        cursor.execute(sql, [field.get_db_prep_save(value, connection) for field, value in pairs])


@cache
def _insert(model: type[Model]) -> tuple[str, list[Any]]:
    fields = list(model._meta.concrete_fields)
    columns, slots = ", ".join(f'"{x.column}"' for x in fields), ", ".join(["%s"] * len(fields))
    return f'INSERT INTO "{model._meta.db_table}" ({columns}) VALUES ({slots})', fields


@cache
def _update(model: type[Model], *names: str) -> tuple[str, list[Any]]:
    fields: list[Any] = [model._meta.get_field(name) for name in (*names, "id")]
    columns = ", ".join(f'"{each.column}" = %s' for each in fields[:-1])
    return f'UPDATE "{model._meta.db_table}" SET {columns} WHERE id = %s', fields
