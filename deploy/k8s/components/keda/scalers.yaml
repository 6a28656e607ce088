# A busy call queues two jobs for each worker thread, and a pod has two threads. That is four jobs a pod, so a threshold
# under four adds pods for as long as a call can keep them all busy.
# Never zero pods: a service without a worker raises an alert, and answers no direct call.
apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  name: simulator
  namespace: caretier
spec:
  scaleTargetRef: {name: simulator}
  minReplicaCount: 1
  maxReplicaCount: 8
  triggers:
    - type: nats-jetstream
      metadata:
        # KEDA puts a server's name before this to reach the consumer's leader, so it is the headless Service.
        natsServerMonitoringEndpoint: nats.caretier.svc:8222
        account: CARETIER
        stream: CARETIER_JOBS_SIMULATOR
        consumer: simulator-v6
        lagThreshold: "3"
---
apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  name: queueing
  namespace: caretier
spec:
  scaleTargetRef: {name: queueing}
  minReplicaCount: 1
  maxReplicaCount: 8
  triggers:
    - type: nats-jetstream
      metadata:
        # KEDA puts a server's name before this to reach the consumer's leader, so it is the headless Service.
        natsServerMonitoringEndpoint: nats.caretier.svc:8222
        account: CARETIER
        stream: CARETIER_JOBS_QUEUEING
        consumer: queueing-v6
        lagThreshold: "3"
