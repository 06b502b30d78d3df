"""Normalize statements, proofs and exercises, and give their numbers to the other hooks."""

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment


def get_number(env: BuildEnvironment, page: str, kind: str, node: nodes.Element) -> str:
    """Such as "4.2", or "" if the node has no number."""
    numbers = env.toc_fignumbers.get(page, {}).get(kind, {})
    return next((".".join(map(str, numbers[id_])) for id_ in node["ids"] if id_ in numbers), "")


def get_name(env: BuildEnvironment, page: str, node: nodes.Element) -> str:
    """Such as "Lemma 4.2", for a node of sphinx-proof."""
    return f"{node['realtype'].title()} {get_number(env, page, node['countertype'], node)}".strip()


def normalize_statements(app: Sphinx, doctree: nodes.document) -> None:
    # The extensions wrap every body in an untitled section, each with the same id.
    for section in list(doctree.findall(nodes.section)):
        if section["ids"] in (["proof-content"], ["exercise-content"], ["solution-content"]):
            section.parent.replace(section, section.children)
    for box in list(doctree.findall(nodes.admonition)):
        if box["ids"] == ["proof"]:
            proof: nodes.Element = nodes.container("", *box.children, classes=["proof-text"])
            start = next(proof.findall(nodes.Text))
            opening: list[nodes.Node] = [nodes.Text(start.removeprefix("Proof."))]
            if "dropdown" in box["classes"]:
                title = nodes.title(text="Proof")
                proof = nodes.admonition(
                    "", title, *box.children, classes=["folded-proof", "dropdown"]
                )
            else:
                opening.insert(0, nodes.emphasis(text="Proof."))
            start.parent.replace(start, opening)
            box.parent.parent.replace(box.parent, proof)
            _append_qed(proof)


def _append_qed(proof: nodes.Element) -> None:
    if not isinstance(proof[-1], nodes.paragraph):
        proof += nodes.paragraph()
    proof.children[-1] += [nodes.Text("\N{NO-BREAK SPACE}"), nodes.inline("", "∎", classes=["qed"])]


def setup(app: Sphinx) -> None:
    app.connect("doctree-read", normalize_statements)
