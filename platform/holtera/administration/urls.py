from django.urls import path

from .views import gateways, members, policy, practices, tokens

page_patterns = [
    path("gateways/", gateways.page, name="gateways"),
    path("gateways/<uuid:gateway_id>/key/", gateways.key, name="gateway-key"),
    path("members/", members.members, name="members"),
    path("members/<uuid:membership_id>/role/", members.change_role, name="member-role"),
    path("members/<uuid:membership_id>/remove/", members.remove_member, name="member-remove"),
    path(
        "invitations/<uuid:invitation_id>/cancel/",
        members.cancel_invitation,
        name="invitation-cancel",
    ),
    path("practices/", practices.listing, name="practices"),
    path("practices/<uuid:practice_id>/", practices.detail, name="practice"),
    path("tokens/", tokens.own, name="tokens"),
    path("tokens/all/", tokens.of_clinic, name="clinic-tokens"),
    path("tokens/<uuid:token_id>/revoke/", tokens.revoke, name="token-revoke"),
    path("policy/", policy.page, name="policy"),
]
