FROM python:3.12-slim
RUN useradd --create-home --uid 1000 rebaseline
# The dependencies have a layer of their own, which an edit of the source leaves alone.
COPY pyproject.toml constraints.txt /src/
RUN python -c "import tomllib; print(*tomllib.load(open('/src/pyproject.toml', 'rb'))['project']['dependencies'], sep='\n')" \
    > /src/requirements.txt && pip install --no-cache-dir -c /src/constraints.txt -r /src/requirements.txt
COPY . /src
RUN pip install --no-cache-dir --no-deps /src && rm -rf /src
USER rebaseline
WORKDIR /home/rebaseline
# Compiles the kernels into the image. On a CPU other than the builder's, a worker compiles them again.
RUN python -c "from rebaseline.core.search.warmup import load_kernels; load_kernels()"
CMD ["rebaseline", "worker"]
