import { AlertDialog } from '@base-ui/react/alert-dialog';
import { type ReactElement, type ReactNode, useState } from 'react';

interface ConfirmProps {
  title: string;
  /** The words on the button that goes on. */
  action: string;
  onConfirm(): void;
  /** What will happen. */
  children?: ReactNode;
}

/** Asks before something that cannot be undone. The focus starts on Cancel. */
export function ConfirmDialog({
  title,
  action,
  onConfirm,
  onClose,
  children,
}: ConfirmProps & { onClose(): void }): ReactElement {
  return (
    <AlertDialog.Root open onOpenChange={onClose}>
      <AlertDialog.Portal>
        <AlertDialog.Backdrop className="backdrop" />
        <AlertDialog.Popup className="dialog">
          <AlertDialog.Title>{title}</AlertDialog.Title>
          {children && <AlertDialog.Description render={<div />}>{children}</AlertDialog.Description>}
          <div className="buttons">
            <AlertDialog.Close>Cancel</AlertDialog.Close>
            <AlertDialog.Close className="danger" onClick={onConfirm}>
              {action}
            </AlertDialog.Close>
          </div>
        </AlertDialog.Popup>
      </AlertDialog.Portal>
    </AlertDialog.Root>
  );
}

export function ConfirmButton(props: ConfirmProps): ReactElement {
  const [isAsking, setAsking] = useState(false);
  return (
    <>
      <button type="button" onClick={() => setAsking(true)}>
        {props.action}
      </button>
      {isAsking && <ConfirmDialog {...props} onClose={() => setAsking(false)} />}
    </>
  );
}
