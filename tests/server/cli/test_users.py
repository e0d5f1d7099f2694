from clickfill_server.journal.sqlite import open_database
from clickfill_server.journal.users import Users
from tests.support.venues import run_server


def test_a_revoked_name_can_be_added_again_with_a_new_token(site):
    run_server("user", "revoke", site.path, "user-K")
    token = run_server("user", "add", site.path, "user-K", "--firm", "K", "--role", "broker").stdout.strip()
    with open_database(site.folder.database) as db:
        assert Users(db).find(site.tokens["K"]) is None
        assert Users(db).find(token).name == "user-K"
