"""The examples in the README, the guide and the protocol page work exactly as they are written."""

import json
import os
import re
import subprocess

import pytest

from harness import BUILD, PATIENCE, ROOT, SANITIZER_REPORT
from loads import pool_section
from tools import tool

# They use the default port and socket, so each gets a network and a /run of its own.
ALONE = "--map-root-user --net --mount --pid --fork --mount-proc --kill-child".split()


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page, re.M | re.S)


def paste(script, folder):
    tool("curl")
    if subprocess.run([tool("unshare"), *ALONE, "true"], capture_output=True).returncode:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs namespaces")
    (folder / "build").symlink_to(BUILD)
    variables = {name: value for name, value in os.environ.items()
                 if not name.startswith("ADMIT_") or name == "ADMIT_FATAL_BUGS"}
    variables.update(PATH=f"{BUILD}:{os.environ['PATH']}", TMPDIR=str(folder))
    run = subprocess.run(
        [tool("unshare"), *ALONE, "bash", "-ec",
         f"{tool('ip')} link set lo up; mount -t tmpfs none /run\n{script}\nwait"],
        cwd=folder, env=variables, capture_output=True, text=True, timeout=PATIENCE)
    said = run.stdout + run.stderr + "".join(log.read_text() for log in folder.glob("*.log"))
    assert run.returncode == 0 and '"error"' not in said and not SANITIZER_REPORT.search(said), said
    return run.stdout


def test_the_readme(tmp_path):
    shown = paste("".join(blocks((ROOT / "README.md").read_text(), "sh")), tmp_path)
    assert "my turn" in shown and '"state":"admitted"' in shown


@pytest.mark.parametrize("title, expected", [("A lab", "Deep learning class"), ("Backups", "mail@"),
                                             ("A CI system", '"state":"completed"')])
def test_a_story_of_the_guide(tmp_path, title, expected):
    story = (ROOT / "docs/guide.md").read_text().split(f"\n## {title}")[1].split("\n## ")[0]
    shown = paste("".join(blocks(story, "sh")), tmp_path)
    assert all(text in shown for text in [expected, *blocks(story, "text")])


def test_the_protocol_pages_request(tmp_path):
    [request] = blocks((ROOT / "docs/protocol.md").read_text(), "sh")
    script = f"admitd --capacity 100 &\nadmitctl status --retry 5s\n{request}kill $!"
    shown = paste(script, tmp_path)
    assert '"job":1,"state":"admitted"' in shown


def test_the_protocol_pages_jobs(start_daemon):
    section = (ROOT / "docs/protocol.md").read_text().split("### Several pools")[1].split("\n#")[0]
    jobs = [json.loads(one) for block in blocks(section, "json") for one in block.split("\n\n")]
    links = "".join(pool_section(name, capacity="10G", link=name.replace("-", " "))
                    for name in ("ams-fra", "fra-zrh", "ams-par", "par-zrh"))
    client = start_daemon(extra=links + pool_section("gpu", capacity=8)
                          + pool_section("memory", capacity="512Gi")).connect()
    assert [client.submit(one)["state"] for one in jobs] == ["admitted"] * 3


def test_every_link_between_pages_leads_somewhere():
    for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]:
        for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / path if path else page
            assert target.exists(), (page.name, path)
            if anchor:
                titles = re.findall(r"^#+ (.*)", target.read_text(), re.M)
                assert anchor in [re.sub(r"[^\w-]", "", title.lower().replace(" ", "-"))
                                  for title in titles], (page.name, path, anchor)
