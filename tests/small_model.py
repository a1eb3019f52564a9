"""A real language model under llama.cpp's server. `python -m tests.small_model` serves it."""

import json
import shutil
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import gguf
import httpx
from huggingface_hub import hf_hub_download
from safetensors.torch import load_file

from tests.servers import ROOT, free_port, running

MODEL = "HuggingFaceTB/SmolLM2-135M-Instruct"
_FILES = "config.json", "tokenizer.json", "tokenizer_config.json", "model.safetensors"


def convert(path):
    *texts, tensors = (Path(hf_hub_download(MODEL, name)) for name in _FILES)
    config, tokenizer, chat = (json.loads(text.read_bytes()) for text in texts)
    heads = {"q_proj": config["num_attention_heads"], "k_proj": config["num_key_value_heads"]}
    vocabulary = tokenizer["model"]["vocab"]
    tokens = sorted(vocabulary, key=vocabulary.get)
    special = {token["content"] for token in tokenizer["added_tokens"]}

    writer = gguf.GGUFWriter(partial := path.with_suffix(".partial"), "llama")
    writer.add_context_length(config["max_position_embeddings"])
    writer.add_embedding_length(config["hidden_size"])
    writer.add_feed_forward_length(config["intermediate_size"])
    writer.add_block_count(config["num_hidden_layers"])
    writer.add_head_count(heads["q_proj"])
    writer.add_head_count_kv(heads["k_proj"])
    writer.add_layer_norm_rms_eps(config["rms_norm_eps"])
    writer.add_rope_freq_base(config["rope_theta"])
    writer.add_tokenizer_model("gpt2")
    writer.add_tokenizer_pre("smollm")
    writer.add_token_list(tokens)
    writer.add_token_types(
        [gguf.TokenType["CONTROL" if t in special else "NORMAL"] for t in tokens]
    )
    writer.add_token_merges(tokenizer["model"]["merges"])
    writer.add_bos_token_id(config["bos_token_id"])
    writer.add_eos_token_id(config["eos_token_id"])
    writer.add_add_bos_token(False)
    writer.add_chat_template(chat["chat_template"])

    names = gguf.get_tensor_name_map(gguf.MODEL_ARCH.LLAMA, config["num_hidden_layers"])
    for name, tensor in load_file(tensors).items():
        weights = tensor.float().numpy()
        if count := heads.get(name.split(".")[-2]):
            # The rotary embedding pairs a head's two halves here, and neighbours in llama.cpp.
            halves = weights.reshape(count, 2, -1, weights.shape[1])
            weights = halves.swapaxes(1, 2).reshape(weights.shape)
        weights = weights.astype("float16" if weights.ndim == 2 else "float32")
        writer.add_tensor(names.get_name(name, try_suffixes=[".weight"]), weights)
    writer.write_header_to_file()
    writer.write_kv_data_to_file()
    writer.write_tensors_to_file()
    writer.close()
    partial.replace(path)


@contextmanager
def served(port=None):
    """Its base address. llama-server is where `.ci/run` puts it, or else on the path."""
    if not (weights := ROOT / "build/small-model.gguf").exists():
        weights.parent.mkdir(exist_ok=True)
        convert(weights)
    program = shutil.which("llama-server", path=ROOT / "build/llama/bin") or "llama-server"
    port = port or free_port()
    options = "--host", "127.0.0.1", "--port", str(port), "--parallel", "4", "--ctx-size", "4096"
    with running([program, "--model", weights, "--offline", *options], port) as server:
        while httpx.get(f"{server.url}/health").status_code == 503:  # It is still loading.
            time.sleep(0.2)
        yield f"{server.url}/v1"


if __name__ == "__main__":
    with served(int(sys.argv[1]) if sys.argv[1:] else None) as url:
        input(f"Serving {MODEL} at {url}. Press Enter to stop.\n")
