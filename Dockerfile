FROM python:3.12-slim
RUN useradd --create-home --uid 1000 rebaseline
COPY . /src
RUN pip install --no-cache-dir -c /src/constraints.txt /src && rm -rf /src
USER rebaseline
WORKDIR /home/rebaseline
# Compiles the kernels into the image. On a CPU other than the builder's, a worker compiles them again.
RUN python -c "from rebaseline.core.search.warmup import load_kernels; load_kernels()"
CMD ["rebaseline", "worker"]
