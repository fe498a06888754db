# Keeps partitions and labels in a bucket, and lets imports read from buckets. See docs/service/deployment.md.
#
#   echo "PFK_STORE=s3://my-bucket/pfk" >> .env
#   docker compose -f docker-compose.yml -f deploy/compose/bucket.yml up -d

x-environment: &environment
  PFK_STORE: "${PFK_STORE:?put a URL such as s3://my-bucket/pfk in the file .env}"
  # Each of these is passed on if the shell or the file .env sets it.
  PFK_ALLOW_SOURCE:
  PFK_S3_PATH_STYLE:
  PFK_S3_TIMEOUT:
  AWS_ACCESS_KEY_ID:
  AWS_SECRET_ACCESS_KEY:
  AWS_SESSION_TOKEN:
  AWS_REGION:
  AWS_DEFAULT_REGION:
  AWS_ENDPOINT_URL:
  AWS_ENDPOINT_URL_S3:
  AWS_MAX_ATTEMPTS:
  AWS_REQUEST_CHECKSUM_CALCULATION:

services:
  master:
    environment: *environment

  worker:
    environment:
      <<: *environment
      PFK_CACHE_DIR: /var/lib/pfk/cache
      # All workers share one disk here, and by default each would take half of what is free.
      PFK_CACHE_DISK_MB: "${PFK_CACHE_DISK_MB:-20480}"
    # They have no names, so each worker gets its own. Some files of an import wait in /tmp while they are read.
    volumes: [/var/lib/pfk/cache, /tmp]
