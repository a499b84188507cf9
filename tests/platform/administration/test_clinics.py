"""Sign-in, roles, invitations, members and tokens."""

import datetime as dt
import io
import re

import pytest
from django.core.management import CommandError, call_command
from django.test import Client
from django.utils import timezone
from django_scopes import scopes_disabled

from holtera.accounts.models import User
from holtera.audit.models import AuditEvent
from holtera.clinics.models import ApiToken, Invitation, Membership
from tests.platform.conftest import PASSWORD, api_client, rows, upload

NEW_ACCOUNT = {"name": "Test Newcomer", "password": PASSWORD, "password_again": PASSWORD}


def invitation_link(admin, email, role="physician"):
    page = admin.browser.post(admin.url("members"), {"email": email, "role": role}, follow=True)
    return re.search(r"/join/[\w-]+/", page.text)[0]


def test_sign_in_needs_the_password_and_leads_to_the_worklist(client, viewer):
    wrong = client.post("/sign-in/", {"login": viewer.user.email, "password": "wrong"})
    assert "not correct" in wrong.text
    form = {"login": viewer.user.email.upper(), "password": PASSWORD}
    assert client.post("/sign-in/", form, follow=True).redirect_chain[-1][0] == viewer.url(
        "worklist"
    )
    client.post("/sign-out/")
    assert client.get(viewer.url("worklist")).status_code == 302


def test_guessing_passwords_is_stopped(client, viewer):
    for _ in range(5):
        client.post("/sign-in/", {"login": viewer.user.email, "password": "wrong"})
    page = client.post("/sign-in/", {"login": viewer.user.email, "password": PASSWORD})
    assert "Too many" in page.text


def test_a_password_can_be_changed(viewer):
    form = {
        "oldpassword": PASSWORD,
        "password1": "a new long secret",
        "password2": "a new long secret",
    }
    assert "successfully changed" in viewer.browser.post("/password/", form, follow=True).text
    assert User.objects.get(id=viewer.user.id).check_password("a new long secret")


@pytest.mark.parametrize(
    ("role", "edits", "signs", "administers"),
    [
        ("admin", True, False, True),
        ("physician", True, True, False),
        ("technician", True, False, False),
        ("viewer", False, False, False),
    ],
)
def test_each_role_may_do_its_part_and_no_more(
    request, study, patient, files, role, edits, signs, administers
):
    member = request.getfixturevalue(role)
    pages, api = member.browser, member.api
    rename = {"data": {"given_name": "Beta"}, "content_type": "application/json"}
    tries = [
        (True, api.get(f"/api/v1/studies/{study.id}/report.pdf")),
        (True, pages.get(member.url("study", study.id))),
        (edits, member.post_json("patients/", {"mrn": "2", "family_name": "Test"})),
        (edits, api.patch(f"/api/v1/patients/{patient.id}/", **rename)),
        (edits, upload(api, patient, files)),
        (edits, pages.get(member.url("upload"))),
        (edits, pages.get(member.url("patient-edit", patient.id))),
        (administers, pages.get(member.url("members"))),
        (administers, pages.get(member.url("audit"))),
        (signs, pages.post(member.url("study-sign", study.id))),
        (signs, member.sign(study)),
    ]
    for allowed, response in tries:
        assert response.status_code in ({200, 201} if allowed else {403}), response.request


def test_an_invitation_makes_an_account_once(admin, client):
    link = invitation_link(admin, "New@Example.org")
    assert "too short" in client.post(link, NEW_ACCOUNT | {"password": "abc"}).text
    assert "differ" in client.post(link, NEW_ACCOUNT | {"password_again": "x"}).text
    assert "Test Newcomer" in client.post(link, NEW_ACCOUNT, follow=True).text
    assert [each.role for each in rows(Membership, user__email="new@example.org")] == ["physician"]
    assert Client().post(link, NEW_ACCOUNT).status_code == 404


def test_an_invitation_does_not_open_an_existing_account(admin, outsider, client):
    link = invitation_link(admin, outsider.user.email, "viewer")
    assert "Sign in to accept" in client.post(link, NEW_ACCOUNT | {"password": "x" * 12}).text
    assert "Sign out" in admin.browser.post(link).text
    assert len(rows(Membership, user=outsider.user)) == 1
    assert outsider.browser.post(link).url == admin.url("worklist")
    assert [each.role for each in rows(Membership, user=outsider.user)] == ["physician", "viewer"]


def test_a_cancelled_or_expired_invitation_does_not_work(admin, client):
    links = [invitation_link(admin, f"{name}@example.org") for name in ("first", "second")]
    cancelled, expired = rows(Invitation)
    admin.browser.post(admin.url("invitation-cancel", cancelled.id))
    expired.expires_at = timezone.now() - dt.timedelta(seconds=1)
    with scopes_disabled():
        expired.save()
    assert [client.get(link).status_code for link in links] == [404, 404]


def test_an_invitation_is_mailed_when_mail_is_set_up(admin, settings, mailoutbox):
    settings.SENDS_EMAIL = True
    link = invitation_link(admin, "new@example.org")
    assert [(mail.to, link in mail.body) for mail in mailoutbox] == [(["new@example.org"], True)]


def test_a_role_change_or_removal_holds_at_once_for_tokens_too(admin, technician):
    member_id = technician.actor.member.id
    admin.browser.post(admin.url("member-role", member_id), {"role": "viewer"})
    assert technician.post_json("patients/", {"mrn": "1", "family_name": "Test"}).status_code == 403
    admin.browser.post(admin.url("member-remove", member_id))
    assert technician.api.get("/api/v1/patients/").status_code == 401
    assert technician.browser.get(technician.url("worklist")).status_code == 404


def test_the_last_administrator_stays(admin):
    for route in ("member-role", "member-remove"):
        response = admin.browser.post(admin.url(route, admin.actor.member.id), {"role": "viewer"})
        assert response.status_code == 409


def test_a_token_is_shown_once_kept_as_a_digest_and_revoked_by_its_owner(viewer, physician):
    page = viewer.browser.post(viewer.url("tokens"), {"name": "Script"}, follow=True)
    secret = re.search(r"hlt_[\w-]+", page.text)[0]
    (token,) = rows(ApiToken, name="Script")
    assert secret not in str(vars(token)) + viewer.browser.get(viewer.url("tokens")).text
    assert physician.browser.post(viewer.url("token-revoke", token.id)).status_code == 404
    assert api_client(secret).get("/api/v1/studies/").status_code == 200
    viewer.browser.post(viewer.url("token-revoke", token.id))
    assert api_client(secret).get("/api/v1/studies/").status_code == 401


def test_the_operator_makes_a_clinic_and_its_first_administrator(db, client):
    output, arguments = io.StringIO(), ["create_clinic", "Test Clinic", "--admin=a@example.org"]
    with pytest.raises(CommandError, match="not a time zone"):
        call_command(*arguments, "--time-zone=Mars")
    call_command(*arguments, "--time-zone=Europe/Rome", stdout=output)
    link = re.search(r"/join/\S+", output.getvalue())[0]
    assert "Members" in client.post(link, NEW_ACCOUNT, follow=True).text


def test_an_administrator_sees_and_revokes_every_token_of_the_clinic(
    admin, physician, referrer, outsider
):
    physician.browser.post(physician.url("tokens"), {"name": "Test weekly", "days": 7})
    assert physician.browser.get(physician.url("clinic-tokens")).status_code == 403
    page = admin.browser.get(admin.url("clinic-tokens"))
    assert [each.expires_at is None for each in page.context["tokens"]] == [True] * 3 + [False]
    assert "3 tokens never expire" in page.text
    assert (referrer.user.email in page.text, outsider.user.email in page.text) == (True, False)

    (theirs,), (foreign,) = (
        rows(ApiToken, membership=x.actor.member) for x in (referrer, outsider)
    )
    assert physician.browser.post(physician.url("token-revoke", theirs.id)).status_code == 404
    assert admin.browser.post(admin.url("token-revoke", foreign.id)).status_code == 404
    page = admin.browser.post(admin.url("token-revoke", theirs.id), {"of_clinic": 1}, follow=True)
    assert "2 tokens never expire" in page.text
    assert referrer.api.get("/api/v1/orders/").status_code == 401
    (entry,) = rows(AuditEvent, action="token.revoked")
    assert (entry.actor_id, referrer.user.email in entry.detail) == (admin.user.id, True)
