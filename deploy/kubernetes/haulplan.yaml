# Set the image and the ConfigMap, and put secrets such as HAULPLAN_KAFKA_SASL_PASSWORD in a Secret named
# haulplan. Then: kubectl apply -f deploy/kubernetes
apiVersion: v1
kind: ConfigMap
metadata:
  name: haulplan
data:
  HAULPLAN_BOOTSTRAP_SERVERS: kafka:9092
  # A container sees all of its node's cores, so this repeats the CPU request below.
  HAULPLAN_CORES: "2"
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: haulplan
spec:
  replicas: 2
  selector:
    matchLabels: { app.kubernetes.io/name: haulplan }
  template:
    metadata:
      labels: { app.kubernetes.io/name: haulplan }
      annotations:
        prometheus.io/scrape: "true"
        prometheus.io/port: "9464"
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false # They would be HAULPLAN_* variables.
      terminationGracePeriodSeconds: 60
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        fsGroup: 10001
        seccompProfile: { type: RuntimeDefault }
      initContainers:
        - name: topics
          image: haulplan:0.1.0
          args: [topics, create]
          envFrom: &settings
            - configMapRef: { name: haulplan }
            - secretRef: { name: haulplan, optional: true }
          securityContext: &confined
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
      containers:
        - name: haulplan
          image: haulplan:0.1.0
          args: [serve]
          envFrom: *settings
          securityContext: *confined
          ports:
            - { name: http, containerPort: 9464 }
          livenessProbe:
            httpGet: { path: /healthz, port: http }
            initialDelaySeconds: 10
            timeoutSeconds: 10
            failureThreshold: 6
          readinessProbe:
            httpGet: { path: /readyz, port: http }
            timeoutSeconds: 10
          resources:
            requests: { cpu: "2", memory: 3Gi }
            limits: { memory: 6Gi }
          volumeMounts:
            - { name: kernels, mountPath: /var/cache/haulplan }
            - { name: scratch, mountPath: /tmp }
      volumes:
        - { name: kernels, emptyDir: {} }
        - { name: scratch, emptyDir: {} }
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: haulplan
spec:
  maxUnavailable: 1
  selector:
    matchLabels: { app.kubernetes.io/name: haulplan }
