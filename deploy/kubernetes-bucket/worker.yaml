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
