apiVersion: apps/v1
kind: Deployment
metadata:
  name: worker
spec:
  template:
    spec:
      containers:
        - name: worker
          envFrom:
            - secretRef: { name: storage }
          env:
            - { name: PFK_CACHE_DIR, value: /var/lib/pfk/cache }
            # By default it takes half of what is free on the node, which may be far more than the request.
            - { name: PFK_CACHE_DISK_MB, value: "40960" }
          resources:
            requests: { ephemeral-storage: 50Gi }
          volumeMounts:
            - { name: cache, mountPath: /var/lib/pfk/cache }
            - { name: tmp, mountPath: /tmp }
      volumes:
        - name: cache
          emptyDir: {}
        # Some files of an import wait here while they are read.
        - name: tmp
          emptyDir: {}
