"""Secrets are encrypted at rest, and the lack of their key is loud and opens nothing."""

import base64
import hmac
import io
import re
import shutil

import pytest
from allauth.mfa.models import Authenticator
from django.core.management import CommandError, call_command
from django_scopes import scopes_disabled

from holtera.administration.services import stored_secrets
from holtera.alerts.models import Alert, Delivery, Pager, Webhook
from holtera.alerts.services.routes import route_warning
from holtera.clinics.services.scoping import clinic_scope
from holtera.core import encryption
from holtera.core.encryption import EncryptionKeyError, decrypt, encrypt
from holtera.sign_on.models import Provider
from tests.platform.accounts.test_accounts import code_for, inside, set_up_totp, sign_in
from tests.platform.alerts.test_delivery import add_webhook, deliver
from tests.platform.alerts.test_paging import address, do, low_spo2
from tests.platform.conftest import rows

OLD, NEW = "an old key for the tests" * 2, "a new key for the tests" * 2


@pytest.fixture
def keys(settings, tmp_path):
    """The folder of stored keys, which is empty."""
    settings.MEDIA_ROOT = tmp_path
    restart()
    return tmp_path / "keys"


def restart():
    encryption._read_keys.clear()


def stored():
    return sorted(each.stored for each in stored_secrets.every_secret())


def rotate():
    call_command("rotate_encryption_key", stdout=(said := io.StringIO()))
    return said.getvalue()


def warning(clinic):
    with clinic_scope(clinic):
        return route_warning()


@pytest.fixture
def old_rows(clinic, admin):
    """Five secrets, as an earlier release stored them."""
    with scopes_disabled():
        Webhook.objects.create(clinic=clinic, url="https://test.example", secret="whsec_test")
        Pager.objects.create(clinic=clinic, url="json://test", sms=False, shared=True)
        Provider.objects.create(clinic=clinic, client_secret="Тест")
    Authenticator.objects.create(user=admin.user, type="totp", data={"secret": "TESTTEST"})
    seed = {"seed": "7e57", "used_mask": 5}
    Authenticator.objects.create(user=admin.user, type="recovery_codes", data=seed)
    return ["7e57", "TESTTEST", "json://test", "whsec_test", "Тест"]


def test_old_rows_are_encrypted_and_rotation_leaves_nothing_to_the_old_key(keys, old_rows):
    assert stored() == list(map(decrypt, stored())) == old_rows
    stored_secrets.encrypt_plain_secrets()
    before = stored()
    assert not set(before) & set(old_rows)
    stored_secrets.encrypt_plain_secrets()
    assert stored() == before

    assert sorted(map(decrypt, before)) == old_rows
    assert "5 secret(s)" in rotate()
    # A process that was running finds the new key by itself.
    assert sorted(map(decrypt, stored())) == old_rows
    min(keys.iterdir()).unlink()
    restart()
    assert sorted(map(decrypt, stored())) == old_rows
    assert Authenticator.objects.get(type="recovery_codes").data["used_mask"] == 5
    with pytest.raises(EncryptionKeyError):
        decrypt(before[0])


def test_the_key_can_move_into_a_setting_and_be_rotated_there(keys, old_rows, settings):
    stored_secrets.encrypt_plain_secrets()
    settings.ENCRYPTION_KEYS = [OLD]
    rotate()
    shutil.rmtree(keys)
    restart()
    settings.ENCRYPTION_KEYS, before = [NEW], stored()
    with pytest.raises(CommandError, match=r"totp of administrator@alpha\.example: .* key"):
        rotate()
    assert stored() == before
    settings.ENCRYPTION_KEYS = [NEW, OLD]
    rotate()
    settings.ENCRYPTION_KEYS = [NEW]
    assert (sorted(map(decrypt, stored())), keys.exists()) == (old_rows, False)


def test_a_rotation_keeps_a_secret_that_changed_meanwhile(keys, old_rows):
    seen = list(stored_secrets.every_secret())
    with scopes_disabled():
        Provider.objects.update(client_secret=encrypt("Changed"))
    for each in seen:
        stored_secrets.encrypt_again(each)
    assert decrypt(rows(Provider)[0].client_secret) == "Changed"


def test_a_half_written_key_is_never_used(keys):
    first = encrypt("first")
    (keys / f"000002-{'0' * 64}").write_bytes(b"")
    second = encrypt("second")
    max(keys.iterdir()).unlink()
    restart()
    assert [decrypt(first), decrypt(second)] == ["first", "second"]


def test_a_lost_key_does_not_switch_off_a_second_factor(keys, viewer, tmp_path):
    key, recovery_codes = set_up_totp(sign_in(viewer)[0])
    assert key not in str(list(Authenticator.objects.values()))
    assert [each.startswith(encryption.PREFIX) for each in stored()] == [True, True]
    keys.rename(tmp_path / "away")
    restart()
    client, _ = sign_in(viewer)
    client.raise_request_exception = False
    for code in (code_for(key, 30), recovery_codes[0]):
        answer = client.post("/sign-in/code/", {"code": code})
        assert (answer.status_code, "encryption key" in answer.text) == (503, True)
        assert not inside(client, viewer)
    (tmp_path / "away").rename(keys)
    client.post("/sign-in/code/", {"code": recovery_codes[0]})
    assert inside(client, viewer)


def test_a_lost_key_drops_no_alert(keys, admin, gateway, patient, receiver, client, tmp_path):
    page = add_webhook(admin, f"http://127.0.0.1:{receiver.server_port}/hook")
    secret = re.search(r"whsec_([\w+/=]+)", page)[1]
    do(admin, "pager", url=address(receiver, "?+X-Key=Testkey"), detail="none")
    assert [each.startswith(encryption.PREFIX) for each in stored()] == [True, True]
    assert client.get("/readyz").json()["keys"] == "ok"
    keys.rename(tmp_path / "away")
    restart()
    low_spo2(gateway, patient)
    deliver()
    deliver(retries_too=True)
    assert (len(rows(Alert)), receiver.calls) == (1, [])
    assert ["encryption key" in each.error for each in rows(Delivery)] == [True, True]
    assert "not getting through" in warning(admin.actor.clinic)
    assert client.get("/readyz").json()["keys"] == "down"

    (tmp_path / "away").rename(keys)
    deliver(retries_too=True)
    assert len(receiver.calls) == 2
    ((headers, body),) = [each for each in receiver.calls if "webhook-id" in each[0]]
    signed = f"{headers['webhook-id']}.{headers['webhook-timestamp']}.".encode() + body
    signature = base64.b64encode(hmac.digest(base64.b64decode(secret), signed, "sha256"))
    assert headers["webhook-signature"] == f"v1,{signature.decode()}"
