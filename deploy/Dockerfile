# One image for master and worker. From the project's root: docker build -f deploy/Dockerfile -t pfkmeans .

FROM node:22-bookworm-slim AS toolchain
RUN apt-get update && apt-get install -y --no-install-recommends g++ && rm -rf /var/lib/apt/lists/*

FROM toolchain AS build
WORKDIR /src
COPY . .
RUN npm ci --include=dev --ignore-scripts --prefer-offline --no-audit --no-fund
# By itself, because the whole build carries on without the kernel, and an image must have it.
RUN node packages/worker/native/build.js
RUN node scripts/build.js
# Any value adds the 300 MB that sentence models need.
ARG ONNX_RUNTIME
# What the npm package ships, in package/, with the production dependencies. The workspaces are in the bundle.
RUN tar -xzf "$(npm pack --ignore-scripts --silent)" \
 && npm prune --omit=dev --ignore-scripts --prefer-offline --no-audit --no-fund \
 && { [ -z "$ONNX_RUNTIME" ] || npm install --no-save --save-prod --omit=dev --ignore-scripts --no-audit --no-fund onnxruntime-node@1.31.1; } \
 && rm -r node_modules/@pfkmeans \
 && mv node_modules package/ \
 && mkdir package/bin \
 && install -m 755 deploy/health.js package/bin/health.js \
 && ln -s health.js package/bin/pfk-health \
 && ln -s ../packages/cli/bin/pfk.js package/bin/pfk \
 && chmod -R a+rX package \
 && mkdir -p volumes/store volumes/cache volumes/models

FROM node:22-bookworm-slim
WORKDIR /app
COPY --from=build /src/package .
# Empty folders. A new volume that Docker mounts on one takes its owner, so the servers may write there.
COPY --from=build --chown=1000:1000 /src/volumes /var/lib/pfk
ENV NODE_ENV=production PATH=/app/bin:$PATH
# The base image's "node", by number so that Kubernetes can tell that it is not root.
USER 1000:1000
EXPOSE 8080 50051
ENTRYPOINT ["pfk"]
CMD ["--help"]
