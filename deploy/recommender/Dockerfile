# Build from the repository's root: docker build -f deploy/recommender/Dockerfile -t aesp-recommender .

ARG PYTHON=python:3.13-slim

# hadolint ignore=DL3006
FROM ${PYTHON}
WORKDIR /app
COPY deploy/recommender/requirements.txt ./
COPY clients/python /tmp/client
RUN pip install --no-cache-dir --requirement requirements.txt /tmp/client \
    && install -d -o 65532 -g 65532 /secrets
COPY deploy/recommender/recommender.py ./
USER 65532:65532
ENV LISTEN=0.0.0.0:8080 PYTHONDONTWRITEBYTECODE=1
EXPOSE 8080
CMD ["python3", "recommender.py"]
