# Build from the repository's root: docker build -f deploy/Dockerfile -t aesp .

# Any image with Rust, a C compiler and static glibc.
ARG BUILDER=rust:1.95-bookworm

# hadolint ignore=DL3006
FROM ${BUILDER} AS build
WORKDIR /source
COPY Cargo.toml Cargo.lock build.rs ./
COPY proto proto
COPY benches benches
COPY src src
# Static glibc keeps the allocator of a native build, where musl's is slower. Naming the target keeps the flag
# away from the procedural macros, which cannot be linked statically.
RUN target="$(rustc --print host-tuple)" \
    && RUSTFLAGS="-C target-feature=+crt-static -C strip=symbols" cargo build --release --locked --target "$target" \
    && install -D "target/$target/release/aesp" /image/aesp \
    && install -d -o 65532 -g 65532 /image/data /image/state \
    && install -d -m 1777 /image/tmp

FROM scratch
COPY --from=build /image /
USER 65532:65532
ENV AESP_LISTEN=0.0.0.0:50051
EXPOSE 50051
HEALTHCHECK --interval=5s --timeout=4s --start-period=10m CMD ["/aesp", "health"]
ENTRYPOINT ["/aesp"]
CMD ["serve", "/data/graph.aesp"]
