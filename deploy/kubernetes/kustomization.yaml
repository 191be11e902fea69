# Needs a PostgreSQL database, and a Secret named decompound with the keys
# database-url and api-keys. See docs/operations.md.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [api.yaml, worker.yaml]
images:
  - name: decompound
    newName: registry.example.com/decompound # where you pushed the image
    newTag: dev
