"""Who is acting, in which clinic, and what they may do."""

import enum
from dataclasses import dataclass
from typing import Self
from uuid import UUID

from holtera.accounts.sign_on import SignOn
from holtera.core.exceptions import ForbiddenError
from holtera_analysis.core.messages import say

from ..models import Clinic, Gateway, Membership, Role

THE_PATIENT = say("The patient")
"""The name of whoever uses a patient's link."""


class Permission(enum.Enum):
    """Each value ends the sentence "Your role may not …"."""

    READ = say("read patients and studies")
    UPLOAD = say("upload recordings")
    SEND_PATIENTS = say("send HL7 ADT, unless an administrator allows it")
    EDIT = say("change patients or studies")
    SIGN = say("sign reports: only a physician may")
    STATE = say("accept, remove or add statements: only a physician may")
    SET_THRESHOLDS = say("confirm thresholds: only a physician may")
    ADMINISTER = say("manage the clinic: only an administrator may")
    HAVE_TOKENS = say("have API tokens")
    READ_ORDERS = say("read orders")
    ORDER = say("place or change orders")
    REFER = say("do this: only a referrer may")


MEMBER = frozenset({Permission.HAVE_TOKENS, Permission.READ_ORDERS})
STAFF = MEMBER | {
    Permission.READ,
    Permission.UPLOAD,
    Permission.SEND_PATIENTS,
    Permission.EDIT,
    Permission.ORDER,
}
ROLE_PERMISSIONS: dict[str, frozenset[Permission]] = {
    Role.ADMINISTRATOR: STAFF | {Permission.ADMINISTER},
    Role.PHYSICIAN: STAFF | {Permission.SIGN, Permission.STATE, Permission.SET_THRESHOLDS},
    Role.TECHNICIAN: STAFF,
    Role.VIEWER: MEMBER | {Permission.READ},
    # READ, UPLOAD and EDIT reach every patient. Whatever asks for one of these three instead must
    # keep a referrer to their own practice.
    Role.REFERRER: MEMBER | {Permission.ORDER, Permission.REFER},
}


@dataclass(frozen=True, kw_only=True)
class Actor:
    clinic: Clinic
    id: UUID | None
    name: str
    via: str
    """``portal``, ``api``, ``gateway``, ``link`` (a patient's) or ``system``."""
    permissions: frozenset[Permission]
    membership: Membership | None = None
    sign_on: SignOn | None = None

    @classmethod
    def for_member(cls, membership: Membership, *, via: str = "portal") -> Self:
        return cls(
            clinic=membership.clinic,
            id=membership.user.id,
            name=membership.user.name,
            via=via,
            permissions=ROLE_PERMISSIONS[membership.role],
            membership=membership,
        )

    @classmethod
    def for_gateway(cls, gateway: Gateway) -> Self:
        return cls(
            clinic=gateway.clinic,
            id=gateway.id,
            name=gateway.name,
            via="gateway",
            permissions=frozenset(
                [Permission.UPLOAD, *[Permission.SEND_PATIENTS] * gateway.manages_patients]
            ),
        )

    @classmethod
    def system(cls, clinic: Clinic) -> Self:
        """Workers, and commands that the operator runs. They never sign."""
        permissions = ROLE_PERMISSIONS[Role.ADMINISTRATOR]
        return cls(clinic=clinic, id=None, name="Holtera", via="system", permissions=permissions)

    def require(self, permission: Permission) -> None:
        if permission not in self.permissions:
            who = say("Your role") if self.membership else say("A gateway")
            raise ForbiddenError(say("{who} may not {value}.", who=who, value=permission.value))

    @property
    def practice_id(self) -> UUID | None:
        """Set for a referrer, and for nobody else."""
        return self.membership.practice_id if self.membership else None

    @property
    def member(self) -> Membership:
        if self.membership is None:
            raise ForbiddenError(say("Only a person may do this."))
        return self.membership
