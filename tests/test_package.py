import subprocess
import sys

import masc_lib


def test_pricing_a_market_imports_neither_torch_nor_altair():
    program = "import sys, masc_lib; masc_lib.exact_price([1], [1]); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert "masc_lib.market.pricing" in loaded
    assert not {"torch", "altair"} & set(loaded)


def test_every_public_name_is_in_the_api_reference(root):
    reference = (root / "book" / "api.md").read_text(encoding="utf-8")
    for name in masc_lib.__all__:
        assert getattr(masc_lib, name).__doc__
        assert f":: masc_lib.{name}\n" in reference
