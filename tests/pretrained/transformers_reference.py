"""Write `fixtures/transformers.json`. It needs torch and transformers, and nothing of ours.

python tests/pretrained/transformers_reference.py
"""

import json
import zlib
from pathlib import Path

import numpy as np

FIXTURE = Path(__file__).parent / "fixtures/transformers.json"
SMALL = {"hidden_size": 48, "num_hidden_layers": 3, "num_attention_heads": 4, "intermediate_size": 80}
SMALL |= {"num_mel_bins": 64, "max_length": 100, "frequency_stride": 12, "time_stride": 7}


def seeded(name, shape):
    """A tensor that depends on its name alone, of a size that keeps every layer busy."""
    values = np.random.RandomState(zlib.crc32(name.encode())).standard_normal(shape)
    if "norm" in name and name.endswith("weight"):
        return (1 + 0.2 * values).astype(np.float32)
    return (values * (np.prod(shape[1:]) ** -0.5 if name.endswith("weight") else 0.3)).astype(np.float32)


def sound():
    """Half a second at 16 kHz: an offset, a chirp and noise, and then silence."""
    time = np.arange(8000) / 16000
    noise = np.random.RandomState(0).standard_normal(8000)
    return ((0.1 + 0.3 * np.sin(2e4 * time**2) + 0.01 * noise) * (time < 0.4)).astype(np.float32)


def main():
    import tempfile

    import torch
    import transformers
    from safetensors.numpy import load_file, save_file

    def rounded(values):
        return np.round(np.asarray(values, float), 5).tolist()

    def ast(sizes):
        """The tensors go through a saved folder, so their names are those that a user's would have."""
        with tempfile.TemporaryDirectory() as folder:
            config = transformers.ASTConfig(num_labels=527, **sizes)
            transformers.ASTForAudioClassification(config).save_pretrained(folder)
            shapes = {name: x.shape for name, x in load_file(f"{folder}/model.safetensors").items()}
            tensors = {name: seeded(name, shape) for name, shape in shapes.items()}
            save_file(tensors, f"{folder}/model.safetensors", {"format": "pt"})
            model = transformers.ASTForAudioClassification.from_pretrained(folder).eval()
        image = torch.from_numpy(seeded("image", (1, config.max_length, config.num_mel_bins)))
        kept = {key: getattr(config, key) for key in ("model_type", *SMALL)}
        return {"config": kept, "tensors": shapes, "logits": rounded(model(image).logits[0, :64])}

    torch.set_grad_enabled(False)
    vit = transformers.ViTForImageClassification.from_pretrained("google/vit-base-patch16-224").eval()
    bank = transformers.ASTFeatureExtractor()(sound(), sampling_rate=16000)["input_values"][0]
    grid = torch.from_numpy(seeded("grid", (1, 2, 3, 4)))
    found = {
        "transformers": transformers.__version__,
        "vit": rounded(vit(torch.from_numpy(seeded("image", (1, 3, 224, 224)))).logits[0, :64]),
        "audioset": ast({}),
        "small": ast(SMALL),
        "filter_bank": rounded(bank[:48:4]),
        "stretched_grid": rounded(torch.nn.functional.interpolate(grid, (5, 9), mode="bilinear")[0]),
    }
    FIXTURE.write_text(json.dumps(found, separators=(",", ":")))


if __name__ == "__main__":
    main()
